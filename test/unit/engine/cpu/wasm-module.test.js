import { KERNEL_BASE64 } from '../../../../src/engine/cpu/bindings/kernel.generated';

const [TYPE_SECTION, I32, V128] = [1, 0x7f, 0x7b];

/** The parameter types of each function type. Their section is a module's first. */
function parameterTypes(bytes) {
  let at = 8;
  const number = () => (bytes[at] < 128 ? bytes[at++] : bytes[at++] - 128 + 128 * number());
  const list = (read) => Array.from({ length: number() }, read);
  expect(bytes[at++]).toBe(TYPE_SECTION);
  number();
  return list(() => {
    at++;
    const [parameters] = [list(() => bytes[at++]), list(() => bytes[at++])];
    return parameters;
  });
}

test('no function takes a vector by value, whose upper lanes JavaScriptCore can lose', () => {
  const types = parameterTypes(Buffer.from(KERNEL_BASE64, 'base64')).flat();
  expect(types).toContain(I32);
  expect(types).not.toContain(V128);
});

/** A count with its thousands marked. */
export function showCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 model", "3,399 models". */
export function counted(count: number, noun: string): string {
  return `${showCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** A shape as it appears in messages. */
export function showShape(shape: readonly (number | string)[]): string {
  return `[${shape.join(', ')}]`;
}

/** The text that the bytes hold, or nothing if they are not valid UTF-8. For jsdom, which has no `TextDecoder`. */
export function decodeUtf8(view: ArrayBufferView): string | undefined {
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  let escaped = '';
  for (let i = 0; i < bytes.length; i += 8192) escaped += escape(String.fromCharCode(...bytes.subarray(i, i + 8192)));
  try {
    return decodeURIComponent(escaped);
  } catch {
    return undefined;
  }
}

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

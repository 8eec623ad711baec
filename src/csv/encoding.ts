import { describe, tagOf } from '../util/arguments';
import { GlmError } from '../util/errors';
import { decodeUtf8 } from '../util/runtime';

const BYTE_ORDER_MARKS = { 'utf-8': 'ï»¿', 'utf-16le': 'ÿþ', 'utf-16be': 'þÿ' };

const OTHER_FORMATS = {
  'an Excel workbook or a zip archive': 'PK\x03\x04',
  'an Excel workbook': '\xd0\xcf\x11\xe0',
  'compressed with gzip': '\x1f\x8b',
  'in UTF-32': 'ÿþ\0\0',
};

/** Bytes 0x80 to 0x9F of Windows-1252, which some versions of Node decode as control characters. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

const ACCENTED = 'À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ';
const SIGNS = '\xa0€£¥°µ²³§±×·½¼¾©®™ºª¿¡«»–—‘’“”„…‰';

/** What other code pages look like when they are read as Windows-1252, and Western text does not. */
const NOT_WESTERN = new RegExp(
  [
    `[^\\0-\\x7f${ACCENTED}${SIGNS}]`,
    `[${ACCENTED}]{4}`,
    `(?<![\\p{L}])(?![àéèóÀÉÈØ]\\P{L})[${ACCENTED}]+(?!\\p{L})`,
    `[£¥³¼¾©®™”…‰](?=\\p{L})`,
    `(?<=\\p{L})[£¥¼¾¿¡„«]`,
    `(?<=\\p{L})[±§‘“»](?=\\p{L})`,
    `[ÂÃ][${SIGNS}]`,
  ].join('|'),
  'u',
);

/** The number of the line that holds a position of the text. */
const lineAt = (text: string, index: number): number => text.slice(0, index).split(/\r\n?|\n/).length;

function decodeWithoutDecoder(encoding: string, bytes: Uint8Array): string {
  const text = /^utf-?8$/i.test(encoding) ? decodeUtf8(bytes) : undefined;
  if (text !== undefined) return text;
  const problem = 'readCsv: this runtime has no TextDecoder, and without one only valid UTF-8 can be read.';
  throw new GlmError('unavailable', `${problem} Pass the text, or set globalThis.TextDecoder to that of node:util.`);
}

/** Returns nothing if the bytes are not valid in the encoding. */
function decodeAs(encoding: string, bytes: Uint8Array): string | undefined {
  if (typeof TextDecoder === 'undefined') return decodeWithoutDecoder(encoding, bytes);
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(encoding, { fatal: true });
  } catch (cause) {
    const message = `readCsv: encoding ${describe(encoding)} is unknown. Use a label such as "windows-1250".`;
    throw new GlmError('invalid-argument', message, { cause });
  }
  try {
    const text = decoder.decode(bytes);
    if (decoder.encoding !== 'windows-1252') return text;
    return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]);
  } catch (cause) {
    if ((cause as Error).name === 'TypeError') return undefined;
    throw new GlmError('limit-exceeded', 'The file is too large to hold as one string.', { cause });
  }
}

/** UTF-16 with no mark shows in the zero bytes of its digits and delimiters. */
function findUtf16(start: Uint8Array): string | undefined {
  const zeros = [0, 0];
  start.forEach((byte, i) => (zeros[i % 2] += byte === 0 ? 1 : 0));
  if (Math.max(...zeros) <= start.length / 16) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

function refuseBytes(encoding: string, bytes: Uint8Array): never {
  const lossy = new TextDecoder(encoding).decode(bytes);
  const line = lineAt(lossy, lossy.indexOf('\ufffd'));
  throw new GlmError('invalid-file', `Line ${line} is not valid ${encoding}. Check the file and the option encoding.`);
}

function decodeLegacy(bytes: Uint8Array): string {
  const text = decodeAs('windows-1252', bytes)!;
  const index = text.search(NOT_WESTERN);
  if (index < 0) return text;
  // These are accents in UTF-8, so the file is damaged or mixes two encodings.
  if (/Ã[\xa0-\xbf]/.test(text)) return refuseBytes('utf-8', bytes);
  throw new GlmError(
    'ambiguous-file',
    `The file is not UTF-8, and line ${lineAt(text, index)} does not look like Western European text: ` +
      `${describe(text.slice(Math.max(0, index - 8), index + 8))}. Set the option encoding, ` +
      'for example to "windows-1250", "windows-1251", "windows-1252", "macintosh", "shift_jis" or "gbk".',
  );
}

function decodeBytes(bytes: Uint8Array, given: string | undefined): string {
  const start = String.fromCharCode(...bytes.subarray(0, 4));
  const matching = (marks: Record<string, string>): string | undefined =>
    Object.keys(marks).find((name) => start.startsWith(marks[name]));
  const format = matching(OTHER_FORMATS);
  if (format) throw new GlmError('invalid-file', `The file is ${format}. Save or unpack it as CSV in UTF-8.`);

  const encoding = matching(BYTE_ORDER_MARKS) ?? given ?? findUtf16(bytes.subarray(0, 1024));
  const text = decodeAs(encoding ?? 'utf-8', bytes);
  if (text !== undefined) return text;
  return encoding ? refuseBytes(encoding, bytes) : decodeLegacy(bytes);
}

function checkString(text: string): string {
  if (/^[^\r\n,;\t]*\.(?:csv|tsv|txt)$/i.test(text)) {
    throw new GlmError('invalid-argument', `readCsv takes a file's contents, not its name: got ${describe(text)}.`);
  }
  const lost = text.indexOf('\ufffd');
  if (lost < 0) return text;
  const problem = `Line ${lineAt(text, lost)} holds "\ufffd": the text was decoded with the wrong encoding.`;
  throw new GlmError('invalid-file', `${problem} Pass the file's bytes to readCsv.`);
}

function textOf(input: unknown, encoding: string | undefined): string {
  if (typeof input === 'string') return checkString(input);
  if (tagOf(input) === 'ArrayBuffer') return decodeBytes(new Uint8Array(input as ArrayBuffer), encoding);
  if (ArrayBuffer.isView(input)) {
    return decodeBytes(new Uint8Array(input.buffer, input.byteOffset, input.byteLength), encoding);
  }
  const message = `readCsv takes a string, a Uint8Array or an ArrayBuffer, got ${describe(input)}.`;
  throw new GlmError('invalid-argument', `${message} For a File or a Response, pass await its arrayBuffer().`);
}

/** A file's text, with "\n" between lines and no byte-order or end-of-file mark. */
export function decode(input: unknown, encoding: string | undefined): string {
  const text = textOf(input, encoding)
    .replace(/^\ufeff+/, '')
    .replace(/\r\n?/g, '\n');
  const zero = text.indexOf('\0');
  if (zero >= 0) {
    const problem = `Line ${lineAt(text, zero)} holds a zero byte, so this is not CSV text.`;
    throw new GlmError('invalid-file', `${problem} If it is UTF-16, pass its bytes and set the option encoding.`);
  }
  return text.trimEnd().endsWith('\x1a') ? text.trimEnd().slice(0, -1) : text;
}

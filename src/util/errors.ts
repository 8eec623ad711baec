/** The kind of mistake behind a {@link GlmError}. Later versions may add kinds. */
export type GlmErrorCode =
  | 'invalid-argument'
  | 'shape-mismatch'
  | 'unknown-option'
  | 'unknown-family'
  | 'unknown-link'
  | 'unknown-column'
  | 'unknown-level'
  | 'formula-syntax'
  | 'invalid-file'
  | 'ambiguous-file'
  | 'disposed-tensor'
  | 'limit-exceeded'
  | 'invalid-data'
  | 'no-data'
  | 'no-backend'
  | 'engine-failure'
  | 'unavailable';

/** Every error that the library throws on purpose. `code` is for programs, `message` for people. */
export class GlmError extends Error {
  override readonly name = 'GlmError';

  constructor(
    readonly code: GlmErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

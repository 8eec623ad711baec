import { findAddon } from '../../src/engine/cpu/bindings/native';

/** Where the build leaves the addon. */
export const ADDON_FOLDER = `${process.cwd()}/src/engine/cpu/bindings`;

/** Whether the native kernel is tested. With TFJS_GLM_REQUIRE_NATIVE set it always is, so that a missing addon fails. */
export const TESTS_NATIVE = Boolean(process.env.TFJS_GLM_REQUIRE_NATIVE) || typeof findAddon(ADDON_FOLDER) !== 'string';

/** `describe`, skipped where there is no addon. */
export const describeNative = TESTS_NATIVE ? describe : describe.skip;

/** Describes `define(kernel)` once for each kernel. */
export function describeEachKernel(define) {
  describe('wasm', () => define('wasm'));
  describeNative('native', () => define('native'));
}

/** Makes the addon fail to load in this test file, so that every call runs on WebAssembly. Call it before the first fit. */
export function hideAddon() {
  process.env.TFJS_GLM_INSTRUCTIONS = 'none';
}

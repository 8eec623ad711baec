import type { FamilyName, LinkName } from 'tfjs-glm';

/** WebAssembly, or the tensor engine on one of two backends. */
export type Engine = 'simd' | 'webgl' | 'webgpu';

/** What the model form holds. */
export interface Settings {
  formula: string;
  family: FamilyName;
  link: LinkName;
  /** For the Tweedie family. */
  power: number;
  firth: boolean;
  by: string[];
  pool: boolean;
  /** A column's name. */
  weights?: string;
  engine: Engine;
}

/** The settings that come with a sample. */
export type Preset = Pick<Settings, 'formula' | 'family' | 'by'> & { link?: LinkName };

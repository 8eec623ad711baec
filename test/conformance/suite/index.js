// The fitting suite, which runs unchanged on every engine and backend. Its files use no runner and no Node built-in.
import { targetFor } from '../../support/target.js';
import { customFamilies } from './custom-families.js';
import { degenerateData } from './degenerate-data.js';
import { objectives } from './objectives.js';
import { formulas } from './formulas.js';
import { hardLikelihoods } from './hard-likelihoods.js';
import { inference } from './inference.js';
import { inputForms } from './input-forms.js';
import { layouts } from './layouts.js';
import { longModels } from './long-models.js';
import { methods } from './methods.js';
import { priors } from './priors.js';
import { properties } from './properties.js';
import { referenceFits } from './reference-fits.js';
import { resampling } from './resampling.js';
import { resources } from './resources.js';

const PARTS = {
  referenceFits,
  degenerateData,
  hardLikelihoods,
  layouts,
  longModels,
  inputForms,
  formulas,
  methods,
  inference,
  customFamilies,
  objectives,
  priors,
  resampling,
  properties,
  resources,
};

/** Calls `test(name, run)` for each test of the suite on one engine. */
export function fittingSuite(test, engine) {
  for (const [part, define] of Object.entries(PARTS)) {
    define((name, run) => test(`${part}: ${name}`, run), targetFor(engine));
  }
}

import type { FamilyName, LinkName } from 'tfjs-glm';
import { numericNames, type Table } from '../data/table';
import { asChoices, byId, offer, type Choice } from '../dom';
import { ENGINES, isAvailable } from './engines';
import { allowsFirth, FAMILIES } from './families';
import { quoteName } from './formula';
import { readGrouping, showGrouping } from './grouping';
import type { Engine, Preset, Settings } from './settings';

const formula = byId<HTMLTextAreaElement>('formula');
const [family, link, weights, engine] = ['family', 'link', 'weights', 'engine'].map(byId<HTMLSelectElement>);
const [power, firth, pool] = ['power', 'firth', 'pool'].map(byId<HTMLInputElement>);

/** The columns that the form was last filled for. */
let knownNames: string[] = [];

function showExtras(): void {
  byId('power-field').hidden = family.value !== 'tweedie';
  byId('firth-field').hidden = pool.checked || !allowsFirth(family.value, link.value);
}

function offerLinks(chosen?: LinkName): void {
  offer(link, asChoices(FAMILIES[family.value as FamilyName].links), chosen);
  showExtras();
}

/** Fills the menus that do not depend on the data. */
export function setUpForm(): void {
  const families = Object.entries(FAMILIES).map(([name, { label }]): Choice => [name, label]);
  offer(family, families).onchange = () => offerLinks();
  link.onchange = pool.onchange = showExtras;
  offerLinks();
  showGrouping([], []);
  offer(weights, [['', 'None']]);
  for (const option of offer(engine, Object.entries(ENGINES)).options) {
    void isAvailable(option.value as Engine).then((isThere) => {
      if (!isThere) Object.assign(option, { disabled: true, text: `${option.text}: not available` });
    });
  }
  formula.onkeydown = (event) => {
    if (event.key !== 'Enter' || event.isComposing) return;
    event.preventDefault();
    formula.form!.requestSubmit();
  };
}

/** Offers a table's columns. Without a preset, the settings stay if the columns are the same as before. */
export function fillForm(table: Table, preset?: Preset): void {
  const [names, numeric] = [Object.keys(table), numericNames(table)];
  const isKept = !preset && JSON.stringify(names) === JSON.stringify(knownNames);
  knownNames = names;
  offer(weights, [['', 'None'], ...asChoices(numeric)], isKept ? weights.value : '');
  const response = numeric[0] ?? names[0];
  const predictor = numeric[1] ?? names.find((name) => name !== response);
  formula.placeholder = `such as ${quoteName(response)} ~ ${predictor === undefined ? 1 : quoteName(predictor)}`;
  if (isKept) return;
  formula.value = preset?.formula ?? '';
  family.value = preset?.family ?? 'gaussian';
  firth.checked = pool.checked = false;
  offerLinks(preset?.link);
  showGrouping(names, preset?.by ?? []);
}

/** What the form holds now. */
export function readSettings(): Settings {
  return {
    formula: formula.value.trim(),
    family: family.value as FamilyName,
    link: link.value as LinkName,
    power: power.valueAsNumber,
    firth: firth.checked && !pool.checked && allowsFirth(family.value, link.value),
    by: readGrouping(),
    pool: pool.checked,
    weights: weights.value || undefined,
    engine: engine.value as Engine,
  };
}

// Joins the page's three parts: the data, the model form and the results.
import { showColumns } from './data/columns';
import { setUpPicker } from './data/picker';
import type { Data } from './data/table';
import { byId, letPaint } from './dom';
import { clearErrors, fieldOf, showError } from './errors';
import { fitData } from './fit';
import { insertColumn } from './form/formula';
import { fillForm, readSettings, setUpForm } from './form/model-form';
import { endProgress, showProgress } from './form/progress';
import { counted } from './format';
import { markIfOutdated, revealResults, showResults } from './results/results';

const form = byId('model');
const addColumn = (name: string): void => insertColumn(byId('formula'), name);

let data: Data | undefined;
let running: AbortController | undefined;
/** Settles when the last fit has let go of its backend, which the next may replace. */
let idle: Promise<unknown> = Promise.resolve();

function stop(outcome?: string): void {
  running?.abort();
  running = undefined;
  endProgress(outcome);
}

/** A fit that the user did not ask for, as of a sample's preset, moves neither the focus nor the page. */
async function run(isAsked: boolean): Promise<void> {
  if (!data) return;
  stop();
  clearErrors(form);
  const { signal } = (running = new AbortController());
  const [source, settings] = [data, readSettings()];
  const onProgress: typeof showProgress = (progress) => void (signal.aborted || showProgress(progress));
  try {
    showProgress();
    const fitting = Promise.all([idle, letPaint()]).then(() => fitData(source, settings, { signal, onProgress }));
    idle = fitting.catch(() => undefined);
    const fit = await fitting;
    if (signal.aborted) return;
    showResults(fit);
    markIfOutdated(readSettings());
    stop(`Fitted ${counted(fit.batch.size, 'model')} in ${fit.seconds.toFixed(2)} s.`);
    if (isAsked) revealResults();
  } catch (error) {
    if (signal.aborted) return;
    stop();
    const control = showError(fieldOf(error), error);
    if (isAsked) control.focus();
  }
}

setUpForm();
form.onsubmit = (event) => {
  event.preventDefault();
  void run(true);
};
form.oninput = form.onchange = () => markIfOutdated(readSettings());
byId('cancel').onclick = () => stop('Cancelled.');
addEventListener('keydown', ({ key }) => {
  if (key === 'Escape' && running && !document.querySelector('dialog[open]')) stop('Cancelled.');
});

setUpPicker({
  onClear() {
    data = undefined;
    form.inert = true;
    stop();
    clearErrors(form);
    showColumns({}, addColumn);
    showResults(undefined);
  },
  onData(loaded, preset) {
    data = loaded;
    form.inert = false;
    clearErrors(form);
    showColumns(data.table, addColumn);
    fillForm(data.table, preset);
    if (preset) void run(false);
  },
});

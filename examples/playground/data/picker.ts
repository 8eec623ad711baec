// The choice of a sample or a file, and the questions that a file raises.
import type { CsvOptions } from 'tfjs-glm/csv';
import { byId, letPaint, make, offer, type Choice } from '../dom';
import { clearErrors, showError } from '../errors';
import type { Preset } from '../form/settings';
import { counted, messageOf } from '../format';
import { setUpCsvForm, withLabels } from './csv-form';
import { onFilesDropped } from './drop';
import { bytesOf, namesIn, readTable } from './file';
import { questionOf, remediesFor } from './remedies';
import { loadSample, SAMPLES, type Sample } from './samples';
import { rowCount, type Data } from './table';

/** What the rest of the page hears. `onClear` comes first, and alone if the data cannot be read. */
export interface DataListener {
  onClear: () => void;
  onData: (data: Data, preset?: Preset) => void;
}

const OWN_FILE = 'file';

/** Wires the data card, and loads the first sample. */
export function setUpPicker({ onClear, onData }: DataListener): void {
  const [menu, input] = [byId<HTMLSelectElement>('sample'), byId<HTMLInputElement>('file')];
  const [shape, remedies, reading] = [byId('shape'), byId('remedies'), byId<HTMLDetailsElement>('reading')];
  const choices = SAMPLES.map(({ name, label }): Choice => [name, label]);
  const showOptions = setUpCsvForm((patch) => void readFile(patch));
  let own: { name: string; bytes: Promise<ArrayBuffer>; options: CsvOptions };
  let latest = 0;

  /** Clears the card, and returns a test of whether this load is still the one that the user wants. */
  function begin(name: string, about: string): () => boolean {
    const turn = ++latest;
    clearErrors(menu.closest('section')!);
    remedies.replaceChildren();
    byId('about').textContent = about;
    shape.textContent = `Reading ${name}…`;
    reading.hidden = menu.value !== OWN_FILE;
    onClear();
    return () => turn === latest;
  }

  function finish(data: Data, preset?: Preset): void {
    const columns = counted(Object.keys(data.table).length, 'column');
    shape.replaceChildren(make('b', {}, `${counted(rowCount(data.table), 'row')}, ${columns}.`));
    shape.append(' Pick one to use it.');
    onData(data, preset);
  }

  function fail(field: 'sample' | 'file', error: unknown): void {
    shape.replaceChildren();
    showError(field, error);
  }

  async function readSample(sample: Sample): Promise<void> {
    const isWanted = begin(sample.name, `${sample.question} Source: ${sample.credit}`);
    try {
      const table = await loadSample(sample);
      if (isWanted()) finish({ name: sample.name, table }, sample.preset);
    } catch (error) {
      if (isWanted()) fail('sample', error);
    }
  }

  function ask(error: unknown, names: string[]): void {
    const message = messageOf(error);
    showOptions(own.options, names);
    for (const [label, patch] of remediesFor(message, own.options, names)) {
      // The button is about to go, so the focus moves on to the next question or to the formula.
      const onclick = (): unknown =>
        readFile(patch).then(() => (remedies.querySelector('button') ?? byId('formula')).focus());
      remedies.append(make('button', { onclick }, label));
    }
    const hasAnswers = remedies.children.length > 0;
    if (!hasAnswers && /\boption\b|readCsv:|no column/.test(message)) reading.open = true;
    fail('file', hasAnswers ? questionOf(message) : withLabels(message));
  }

  async function readFile(patch: CsvOptions = {}): Promise<void> {
    const options = Object.assign(own.options, patch);
    const isWanted = begin(own.name, '');
    let bytes: ArrayBuffer | undefined;
    try {
      [bytes] = await Promise.all([own.bytes, letPaint()]);
      if (!isWanted()) return;
      const table = readTable(bytes, options);
      showOptions(options, Object.keys(table));
      finish({ name: own.name.replace(/\.[^.]*$/, ''), table });
    } catch (error) {
      if (!isWanted()) return;
      reading.hidden = !bytes;
      if (bytes) ask(error, namesIn(bytes, options));
      else fail('file', error);
    }
  }

  function takeFiles(files: File[]): void {
    if (files.length === 0) return;
    if (files.length > 1) return void showError('file', `Drop one file at a time. These were ${files.length}.`);
    const [file] = files;
    own = { name: file.name, bytes: bytesOf(file), options: {} };
    offer(menu, [...choices, [OWN_FILE, file.name]], OWN_FILE);
    reading.open = false;
    void readFile();
  }

  offer(menu, choices);
  menu.onchange = () => (menu.value === OWN_FILE ? readFile() : readSample(SAMPLES[menu.selectedIndex]));
  input.onchange = () => {
    takeFiles([...input.files!]);
    // Otherwise the same file, edited, could not be chosen again.
    input.value = '';
  };
  onFilesDropped(takeFiles);
  void readSample(SAMPLES[0]);
}

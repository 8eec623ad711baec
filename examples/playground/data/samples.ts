import Papa from 'papaparse';
import { readCsv, type CsvOptions } from 'tfjs-glm/csv';
import type { Preset } from '../form/settings';
import type { Table } from './table';

/** A bundled data set, with a model that suits it. */
export interface Sample {
  name: string;
  label: string;
  /** One of the files that serve.js lists. */
  file: string;
  question: string;
  credit: string;
  preset: Preset;
  read: (bytes: ArrayBuffer) => Table | Promise<Table>;
}

/** Through CSV, so that a sample's columns have the types that a user's would. */
function readJson(bytes: ArrayBuffer, options?: CsvOptions): Table {
  return readCsv(Papa.unparse(JSON.parse(new TextDecoder().decode(bytes))), options);
}

/** The first is shown when the page opens. */
export const SAMPLES: readonly Sample[] = [
  {
    name: 'gapminder',
    label: 'Life expectancy in 62 countries',
    file: 'gapminder.json',
    question: 'How many years of life did each country gain a year, from 1955 to 2005?',
    credit: 'Gapminder Foundation (CC BY 4.0), by way of vega-datasets.',
    preset: { formula: 'life_expect ~ year', family: 'gaussian', by: ['country'] },
    read: readJson,
  },
  {
    name: 'flights',
    label: 'Flight delays on thousands of routes',
    file: 'flights-3m.parquet',
    question: 'On each route, were later flights more often over 15 minutes late, from 1 to 14 January 2001?',
    credit: 'US Bureau of Transportation Statistics, by way of vega-datasets.',
    preset: { formula: 'I(delay > 15) ~ hour + weekend', family: 'binomial', by: ['origin', 'destination'] },
    read: async (bytes) => (await import('./flights')).readFlights(bytes),
  },
  {
    name: 'birdstrikes',
    label: 'Wildlife strikes in US states',
    file: 'birdstrikes.csv',
    question: 'In each state, is a faster aircraft more likely to be damaged?',
    credit: 'FAA Wildlife Strike Database, by way of vega-datasets.',
    preset: {
      formula: 'I(`Effect Amount of damage` != "None") ~ `Speed IAS in knots`',
      family: 'binomial',
      by: ['Origin State'],
    },
    read: readCsv,
  },
  {
    name: 'penguins',
    label: 'Body mass of three penguin species',
    file: 'penguins.json',
    question: 'In each species, how does body mass vary with flipper length and sex?',
    credit: 'Kristen Gorman and Palmer Station Antarctica LTER (CC0), by way of vega-datasets.',
    preset: { formula: '`Body Mass (g)` ~ `Flipper Length (mm)` + Sex', family: 'gamma', link: 'log', by: ['Species'] },
    read: (bytes) => readJson(bytes, { missing: ['.'] }),
  },
  {
    name: 'warpbreaks',
    label: 'Warp breaks in yarn (one model)',
    file: 'warpbreaks.csv',
    question: 'How do the wool and its tension affect the number of breaks on a loom?',
    credit: 'L. H. C. Tippett, Technological Applications of Statistics (1950), by way of R’s datasets.',
    preset: { formula: 'breaks ~ wool + tension', family: 'poisson', by: [] },
    read: readCsv,
  },
];

/** Fetches and reads a sample. */
export async function loadSample({ file, read }: Sample): Promise<Table> {
  const response = await fetch(`data/${file}`).catch(() => undefined);
  if (!response?.ok) throw new Error(`${file} could not be fetched. Is npm run playground still running?`);
  return read(await response.arrayBuffer());
}

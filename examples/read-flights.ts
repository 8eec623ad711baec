// Three million US domestic flights of 2001, from the US Bureau of Transportation Statistics by way of vega-datasets.
import { fileURLToPath } from 'node:url';
import { asyncBufferFromFile, parquetMetadataAsync, parquetRead, type ColumnData } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

/** One entry for each flight. */
export interface Flights {
  /** Milliseconds since 1970. */
  departure: Float64Array;
  /** Minutes. */
  delay: Float64Array;
  origin: string[];
  destination: string[];
}

/** Reads flights-3m.parquet into columns. */
export async function readFlights(): Promise<Flights> {
  const path = fileURLToPath(new URL('../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url));
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file);
  const rows = Number(metadata.num_rows);
  const numbers = { date: new Float64Array(rows), delay: new Float64Array(rows) };
  const airports = { origin: new Array<string>(rows), destination: new Array<string>(rows) };

  function onChunk({ columnName: name, columnData: values, rowStart }: ColumnData): void {
    if (name === 'date' || name === 'delay') {
      for (let i = 0; i < values.length; i++) numbers[name][rowStart + i] = Number(values[i] ?? NaN);
    } else if (name === 'origin' || name === 'destination') {
      for (let i = 0; i < values.length; i++) airports[name][rowStart + i] = values[i];
    }
  }

  const columns = [...Object.keys(numbers), ...Object.keys(airports)];
  await parquetRead({ file, metadata, compressors, columns, onChunk });
  return { departure: numbers.date, delay: numbers.delay, ...airports };
}

/** The columns of the models of delay. */
export type FlightTable = Omit<Flights, 'departure'> & Record<'hour' | 'weekend', Float64Array>;

const [SUNDAY, SATURDAY] = [0, 6];

/** The flights, with the hour of departure and whether it was at a weekend. */
export async function readFlightTable(): Promise<FlightTable> {
  const { departure, ...rest } = await readFlights();
  const hour = departure.map((time) => new Date(time).getUTCHours());
  const weekend = departure.map((time) => Number([SATURDAY, SUNDAY].includes(new Date(time).getUTCDay())));
  return { ...rest, hour, weekend };
}

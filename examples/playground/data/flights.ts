import { parquetRead } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import type { Table } from './table';

/** The file is in order of departure, and this many flights left from 1 to 14 January 2001. */
const FORTNIGHT = 228_738;
const [SUNDAY, SATURDAY] = [0, 6];

/** The first two weeks of flights-3m.parquet. */
export async function readFlights(file: ArrayBuffer): Promise<Table> {
  const cells: Record<string, unknown[]> = {};
  await parquetRead({
    file,
    compressors,
    rowEnd: FORTNIGHT,
    onChunk({ columnName, columnData, rowStart }) {
      const column = (cells[columnName] ??= new Array(FORTNIGHT));
      const count = Math.min(columnData.length, FORTNIGHT - rowStart);
      for (let i = 0; i < count; i++) column[rowStart + i] = columnData[i];
    },
  });
  const numbers = (name: string): Float64Array => Float64Array.from(cells[name], (cell) => Number(cell ?? NaN));
  const departures = cells.date as Date[];
  return {
    delay: numbers('delay'),
    hour: Float64Array.from(departures, (time) => time.getUTCHours()),
    weekend: departures.map((time) => [SATURDAY, SUNDAY].includes(time.getUTCDay())),
    distance: numbers('distance'),
    origin: cells.origin as string[],
    destination: cells.destination as string[],
  };
}

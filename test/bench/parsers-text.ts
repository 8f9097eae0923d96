// Times our readers of tables beside the fastest libraries that do the same job, in CPU time on one thread.
// `npm run bench -- parsers-text [--rows 1000000]`
import { parseArgs } from 'node:util';
import { parquetMetadata, parquetScan } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { inferSchema, initParser } from 'udsv';
import { planInputs } from '../../packages/readers/plan/plan.ts';
import { readSplit } from '../../packages/readers/plan/read.ts';
import { POINT, parseNumber } from '../../packages/readers/text/number.ts';
import { parseTime } from '../../packages/readers/text/time.ts';
import { inputsOf } from '../support/read-files.ts';
import { seededRandom } from './random.ts';

const rows = Number(parseArgs({ options: { rows: { type: 'string', default: '1000000' } } }).values.rows);
const random = seededRandom(1);
const column = <T>(value: () => T) => Array.from({ length: rows }, value);
const KINDS = ['cargo', 'tanker', 'fishing', 'passenger', 'tug', 'sailing', 'pilot', 'other'];
const data = {
  lon: column(() => Number((360 * random() - 180).toFixed(6))),
  lat: column(() => Number((160 * random() - 80).toFixed(6))),
  speed: column(() => Math.round(300 * random()) / 10),
  kind: column(() => KINDS[Math.floor(8 * random())]),
  time: column(() => new Date(1000 * Math.floor(1.7e9 + 1e8 * random()))),
};
type Name = keyof typeof data;
const TYPES = { lon: 'DOUBLE', lat: 'DOUBLE', speed: 'DOUBLE', kind: 'STRING', time: 'TIMESTAMP' } as const;
const textOf = (value: unknown) => (value instanceof Date ? value.toISOString().replace('.000', '') : String(value));

/** Each reader returns the sum of its first column, so that they can be checked against each other. */
type Reader = () => number | Promise<number>;

async function nanoseconds(read: Reader): Promise<{ time: number; sum: number }> {
  let [time, sum] = [Infinity, 0];
  for (let round = 0; round < 4; round++) {
    const start = process.cpuUsage();
    sum = await read();
    const { user, system } = process.cpuUsage(start);
    time = Math.min(time, ((user + system) * 1000) / rows);
  }
  return { time, sum };
}

async function compare(job: string, ours: Reader, library: string, theirs: Reader): Promise<void> {
  const [a, b] = [await nanoseconds(ours), await nanoseconds(theirs)];
  if (a.sum !== b.sum) throw new Error(`${job}: pixelquad's sum is ${a.sum}, and that of ${library} is ${b.sum}`);
  console.log(
    `| ${job} | ${a.time.toFixed(0)} | ${library} | ${b.time.toFixed(0)} | ${(b.time / a.time).toFixed(1)} |`,
  );
}

async function ourTable(name: string, bytes: Uint8Array, names: Name[]): Promise<Reader> {
  const { inputs, open } = inputsOf({ [name]: bytes });
  const fields = names.slice(2).map((field) => (field === 'time' ? 'time:time' : field));
  const options = { fields, splitBytes: 2 ** 40 };
  const plan = await planInputs(inputs, options, open);
  return async () => {
    let sum = 0;
    await readSplit(plan.splits[0], plan.fields, options, open, async ({ coords }) => {
      for (let at = 0; at < coords.length; at += 2) sum += coords[at];
    });
    return sum;
  };
}

/** The libraries only parse. They are not asked to check ranges, to code categories or to fill typed arrays. */
function udsv(bytes: Buffer, names: Name[]): number {
  const schema = inferSchema(bytes.toString('utf8', 0, 4096));
  for (const [i, name] of names.entries()) schema.cols[i].type = name === 'time' ? 't' : name === 'kind' ? 's' : 'n';
  const parser = initParser(schema);
  let sum = 0;
  for (let at = 0; at < bytes.length; at += 2 ** 16) {
    parser.chunk<number[]>(bytes.toString('utf8', at, at + 2 ** 16), parser.typedArrs, (row) => {
      sum += row[0];
    });
  }
  parser.end();
  return sum;
}

async function hyparquet(file: ArrayBuffer, columns: Name[]): Promise<number> {
  const scan = await parquetScan({ file, metadata: parquetMetadata(file), columns, compressors });
  let sum = 0;
  for (const range of scan.ranges) {
    const [lons] = await Promise.all(columns.map((column) => scan.readColumn({ column, ...range })));
    for (let row = 0; row < lons.length; row++) sum += lons[row];
  }
  return sum;
}

/** Parses each line of some text with `parse`, and sums the results. */
function cells(texts: string[], parse: (bytes: Buffer, start: number, end: number) => number): Reader {
  const bytes = Buffer.from(`${texts.join('\n')}\n`);
  const lengths = Uint8Array.from(texts, (text) => text.length);
  return () => {
    let sum = 0;
    for (let row = 0, at = 0; row < rows; at += lengths[row++] + 1) sum += parse(bytes, at, at + lengths[row]);
    return sum;
  };
}

console.log('| Job | pixelquad, ns a row | Library | ns a row | Ratio |\n|---|--:|---|--:|--:|');
for (const names of [['lon', 'lat'], Object.keys(data)] as Name[][]) {
  const lines = Array.from({ length: rows }, (_, row) => names.map((name) => textOf(data[name][row])).join());
  const csv = Buffer.from(`${names}\n${lines.splice(0).join('\n')}\n`);
  await compare(`CSV of ${names.join(', ')}`, await ourTable('a.csv', csv, names), 'udsv', () => udsv(csv, names));
  const columnData = names.map((name) => ({ name, type: TYPES[name], data: data[name] }));
  const file = parquetWriteBuffer({ columnData, rowGroupSize: 122_880 });
  const ours = await ourTable('a.parquet', new Uint8Array(file), names);
  await compare(`Parquet of ${names.join(', ')}`, ours, 'hyparquet', () => hyparquet(file, names));
}

const parsed = new Float64Array(1);
const numbers = data.lon.map(String);
await compare(
  'A number',
  cells(numbers, (bytes, start) => (parseNumber(bytes, start, parsed, 0, POINT) > start ? parsed[0] : Number.NaN)),
  'Number',
  cells(numbers, (bytes, start, end) => Number(bytes.toString('latin1', start, end))),
);
const american = (time: string) => time.replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, '$2/$3/$1 $4 +0000');
for (const [job, times] of [
  ['An ISO time', data.time.map(textOf)],
  ['A time as 03/25/2024 14:07:00 +0000', data.time.map(textOf).map(american)],
] as const) {
  await compare(
    job,
    cells(times, (bytes, start, end) => parseTime(bytes, start, end, 'mdy')),
    'Date.parse',
    cells(times, (bytes, start, end) => Date.parse(bytes.toString('latin1', start, end))),
  );
}

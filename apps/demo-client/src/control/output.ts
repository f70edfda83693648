import { formatPlain, formatPlainValue, type PlainRecord } from '@suretick/ntp-wire/control';
import { formatTable } from '../report/table.js';

// An item with more fields is shown a field to a line.
const MAX_COLUMNS = 13;

export function formatRecords(records: readonly PlainRecord[]): string[] {
  const names = Object.keys(records[0] ?? {});
  if (names.length === 0) return ['None'];
  const shown = records.map(withOctalReach);
  if (names.length > MAX_COLUMNS) return shown.flatMap((record) => ['', ...formatPlain(record)]).slice(1);
  return formatTable([
    names,
    ...shown.map((record) => names.map((name) => formatPlainValue(record[name] ?? null))),
  ]);
}

/** As every NTP tool shows it. */
function withOctalReach(record: PlainRecord): PlainRecord {
  return typeof record.reach === 'number' ? { ...record, reach: record.reach.toString(8) } : record;
}

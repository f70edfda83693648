import {
  type Calendar,
  type FixReport,
  fractionToNanos,
  type Report,
  skip,
  type TimeOfDay,
  toLabel,
  toNanosOfDay,
} from './reports.js';

// P begins a maker's own sentence, such as Garmin's PGRMC, which is no RMC.
const WANTED = /^(?!P)[A-Z][A-Z\d](RMC|ZDA|GGA|GNS|GLL|GSA)[,;\t]/i;
const ANY_SENTENCE = /^[A-Z][A-Z\d]{3,9}[,;\t*]/i;
const TIME = /^(\d\d)(\d\d)(\d\d)(?:\.(\d*))?$/;

/**
 * @param sentence What follows a `$`.
 * @param lastYear The latest year that two digits can mean.
 * @param readsGsa Whether GSA is wanted. It is frequent, and says nothing new beside RMC or GGA.
 * @returns `null` if it is no sentence.
 */
export function parseSentence(sentence: string, lastYear: number, readsGsa: boolean): Report | null {
  const type = WANTED.exec(sentence)?.[1]?.toUpperCase();
  if (!type) return ANY_SENTENCE.test(sentence) ? skip('other-record') : null;
  if (type === 'GSA' && !readsGsa) return skip('other-record');
  const [, body, checksum] = /^([^*]*)\*([\da-f]{2})/i.exec(sentence) ?? [];
  if (body === undefined || checksum === undefined) return skip('no-checksum', type);
  // An editor may have changed the case, and a spreadsheet the delimiter.
  const restored = body.toUpperCase().replace(/[;\t]/g, ',');
  if (![body, restored].some((text) => xorOf(text) === Number.parseInt(checksum, 16)))
    return skip('bad-checksum', type);

  const fields = restored.split(',').map((field) => field.trim());
  const field = (index: number): string => fields[index] ?? '';
  const time = field(type === 'GLL' ? 5 : 1);
  // N is no fix, and S and quality 8 are a simulation.
  if (type === 'GGA') return fix(type, /^0?[1-79]$/.test(field(6)), time);
  if (type === 'GNS') return fix(type, /[^NS]/.test(field(6)), time);
  if (type === 'GLL') return fields.length > 6 ? fix(type, field(6) === 'A', time) : skip('other-record');
  if (type === 'GSA') return fix(type, /^[23]$/.test(field(2)), '');
  if (type === 'ZDA') {
    if (time === '' || field(4) === '') return skip('void-fix');
    const [day, month, year] = [field(2), field(3), field(4)];
    return dated(type, time, /^(\d\d?) (\d\d?) (\d\d|\d{4})$/.exec(`${day} ${month} ${year}`), lastYear);
  }
  if (field(2) !== 'A' || /^[NS]$/.test(field(12))) return fix('RMC', false, time);
  if (time === '' || field(9) === '') return fix('RMC', true, time);
  return dated('RMC', time, /^(\d\d)(\d\d)(\d\d)$/.exec(field(9)), lastYear);
}

function xorOf(text: string): number {
  let sum = 0;
  for (let index = 0; index < text.length; index++) sum ^= text.charCodeAt(index);
  return sum;
}

function parseTime(text: string): TimeOfDay | null {
  const match = TIME.exec(text);
  return match && [Number(match[1]), Number(match[2]), Number(match[3]), fractionToNanos(match[4])];
}

function fix(message: FixReport['message'], hasFix: boolean, timeText: string): FixReport {
  const time = parseTime(timeText);
  return { kind: 'fix', message, hasFix, timeOfDayNanos: time && toNanosOfDay(time) };
}

function dated(message: 'RMC' | 'ZDA', timeText: string, date: string[] | null, lastYear: number): Report {
  const time = parseTime(timeText);
  if (!time || !date) return skip('malformed', `the ${time ? 'date' : 'time'} of ${message}`);
  const [, day, month, yearText = ''] = date;
  const year = yearText.length === 2 ? lastYear - ((lastYear - Number(yearText)) % 100) : Number(yearText);
  const calendar: Calendar = [year, Number(month), Number(day)];
  const label = toLabel(calendar, time);
  if (!label) return skip('impossible', `${message} of ${calendar.join('-')} at ${timeText}`);
  // Until it has heard a satellite, a receiver counts from the start of GPS time. ZDA has no flag for that.
  if (message === 'ZDA' && year === 1980 && Number(month) === 1) return skip('void-fix');
  const backing = message === 'RMC' ? 'fix' : 'none';
  return { kind: 'time', message, ...label, backing, isCoarse: !timeText.includes('.') };
}

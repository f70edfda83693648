// A config's keys are the flags' own names, and go through the flags' own parsers. So it covers every flag.
import { dirname, resolve } from 'node:path';
import { type Command, InvalidArgumentError, type Option } from 'commander';
import { closest, distance } from 'fastest-levenshtein';
import { isListParser } from '../parsers.js';
import type { ConfigFile } from './config-file.js';

const COMMAND_LINE_ONLY = ['config', 'check', 'version'];
const MAX_LIST_LENGTH = 4096;
const MAX_VALUE_LENGTH = 8192;

/** `--no-rate-limit` is `rate-limit = false`. */
export function keyOf(option: Option): string {
  return option.name().replace(/^no-/, '');
}

export function namesFile(option: Option): boolean {
  return option.flags.endsWith('<FILE>');
}

/** Gives the file's value to each option that the command line left out. */
export function applyConfig(command: Command, file: ConfigFile): void {
  const options = new Map(command.options.map((option) => [keyOf(option), option]));
  for (const key of COMMAND_LINE_ONLY) options.delete(key);
  for (const [key, given] of file.entries) {
    const option = options.get(key);
    if (!option)
      throw file.errorAt(key, `There is no such key. ${suggestion(key, given, [...options.keys()])}`);
    const value = option.required ? parseValues(file, option, given) : parseSwitch(file, option, given);
    if (value !== undefined && command.getOptionValueSource(option.attributeName()) !== 'cli')
      command.setOptionValueWithSource(option.attributeName(), value, 'config');
  }
  refuseConflicts(command, file);
}

/** Gives an error its place in the file, by the flag that it names or else by the value that it quotes. */
export function locateError(error: unknown, command: Command, file: ConfigFile): unknown {
  if (!(error instanceof RangeError || error instanceof TypeError)) return error;
  const { message } = error;
  const inFile = command.options.filter(
    (option) => command.getOptionValueSource(option.attributeName()) === 'config',
  );
  const named = message
    .match(/(?<![\w-])--[a-z-]+/g)
    ?.flatMap((flag) => inFile.filter(({ long }) => long === flag))[0];
  const [quoted] = (named ? [named] : inFile)
    .flatMap((option) =>
      [file.entries.get(keyOf(option))].flat().map((value) => ({ option, value: String(value) })),
    )
    .filter(({ value }) => message.includes(value.replace(/=\w+$/, '')))
    .sort((one, other) => other.value.length - one.value.length);
  const option = named ?? quoted?.option;
  if (!option) return new RangeError(`${file.path}: ${message}`);
  return file.errorAt(keyOf(option), message.replace(`${option.long}: `, ''), quoted?.value);
}

function suggestion(key: string, given: unknown, known: readonly string[]): string {
  const spelling = key
    .slice(0, 60)
    .replace(/(?<=[a-z])(?=[A-Z])|[_ ]/g, '-')
    .toLowerCase()
    .replace(/^-*(no-)?/, '');
  const nearest = closest(spelling, known);
  if (!isTable(given) && distance(spelling, nearest) <= Math.max(2, spelling.length / 3))
    return `Did you mean ${nearest}?`;
  return 'Keys are the flags of suretickd --help without their dashes, outside any [table].';
}

function isTable(value: unknown): boolean {
  return typeof value === 'object' && !Array.isArray(value) && !(value instanceof Date);
}

function parseSwitch(file: ConfigFile, option: Option, given: unknown): boolean | undefined {
  if (typeof given !== 'boolean')
    throw file.errorAt(keyOf(option), 'It must be true or false, without quotes.');
  return given === option.negate ? undefined : given;
}

function parseValues(file: ConfigFile, option: Option, given: unknown): unknown {
  const key = keyOf(option);
  const isList = isListParser(option.parseArg);
  const values: unknown[] = isList && Array.isArray(given) ? given : [given];
  if (values.length > MAX_LIST_LENGTH)
    throw file.errorAt(key, `It must have at most ${MAX_LIST_LENGTH} entries.`);
  // Read as "not given", an empty allow list would admit everyone.
  if (values.length === 0 && key.endsWith('allow'))
    throw file.errorAt(key, 'It must have an entry, or be left out.');
  let parsed: unknown;
  for (const value of values) {
    if (typeof value !== 'string' && typeof value !== 'number') {
      const form = option.argChoices?.join(' or ') ?? /<(.*)>/.exec(option.flags)?.[1];
      throw file.errorAt(key, `It must be one value${isList ? ', or a list of them' : ''}: ${form}.`);
    }
    if (String(value).length > MAX_VALUE_LENGTH)
      throw file.errorAt(key, `A value must have at most ${MAX_VALUE_LENGTH} characters.`);
    const spelt = option.argChoices ? String(value).toLowerCase() : String(value);
    const text = namesFile(option) ? resolve(dirname(file.path), spelt) : spelt;
    try {
      parsed = option.parseArg ? option.parseArg(text, parsed) : text;
    } catch (error) {
      throw error instanceof InvalidArgumentError ? file.errorAt(key, error.message, String(value)) : error;
    }
  }
  return parsed;
}

/** Commander checks conflicts while it parses, which was before the file was read. */
function refuseConflicts(command: Command, file: ConfigFile): void {
  const sourceOf = (option: Option): string =>
    command.getOptionValueSource(option.attributeName()) ?? 'default';
  const given = command.options.filter((option) => sourceOf(option) !== 'default');
  const excludes = (one: Option, other: Option): boolean =>
    (one as Option & { conflictsWith: string[] }).conflictsWith.includes(other.attributeName());
  for (const option of given.filter((each) => sourceOf(each) === 'config')) {
    const rival = given.find((other) => excludes(option, other) || excludes(other, option));
    const name = rival && (sourceOf(rival) === 'cli' ? rival.long : keyOf(rival));
    if (name) throw file.errorAt(keyOf(option), `It cannot be used with ${name}.`);
  }
}

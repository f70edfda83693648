import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Command, Option, OutputConfiguration } from 'commander';
import { readSmallFile } from '../system/files.js';
import { applyConfig, keyOf, locateError, namesFile } from './config/apply-config.js';
import { ConfigFile } from './config/config-file.js';
import { describeCommand, readSettings, type Settings } from './settings.js';

export interface Configuration {
  readonly settings: Settings;
  /** With `--check`. */
  readonly isOnlyChecked: boolean;
  /** What works, and is probably not meant. */
  readonly warnings: readonly string[];
  /** By key, for the log. One differs between two loads if its value does, or the file that it names. */
  readonly fingerprints: Readonly<Record<string, string>>;
}

export interface LoadOptions {
  /** Checks the settings further. Its errors are given their place in the config file too. */
  readonly check?: (settings: Settings) => Promise<void>;
  /** Where commander prints. */
  readonly output?: OutputConfiguration;
}

// These files change while the server runs, which is no change of the config.
const RENEWED_KEYS = ['nts-cert', 'nts-key', 'http-cert', 'http-key', 'state'];

/** Reads the flags and every file that they name. Throws a CommanderError once commander has printed something. */
export async function loadConfiguration(
  args: readonly string[],
  { check, output = {} }: LoadOptions = {},
): Promise<Configuration> {
  const command = describeCommand().configureOutput(output).parse(args, { from: 'user' });
  const { config, check: isOnlyChecked = false } = command.opts<{ config?: string; check?: true }>();
  const file = config === undefined ? undefined : new ConfigFile(config);
  if (file) applyConfig(command, file);
  try {
    const warnings: string[] = [];
    const settings = readSettings(command, { isOnlyChecked, warn: (message) => warnings.push(message) });
    await check?.(settings);
    const options = command.options.filter((option) => keyOf(option) !== 'config');
    const fingerprints = Object.fromEntries(
      options.map((option) => [keyOf(option), fingerprintOf(command, option)]),
    );
    return { settings, isOnlyChecked, warnings, fingerprints };
  } catch (error) {
    throw file ? locateError(error, command, file) : error;
  }
}

/** The config keys whose values differ, or whose files do. */
export function changedKeys(old: Configuration, fresh: Configuration): string[] {
  return Object.keys(fresh.fingerprints).filter((key) => old.fingerprints[key] !== fresh.fingerprints[key]);
}

function fingerprintOf(command: Command, option: Option): string {
  const value: unknown = command.getOptionValue(option.attributeName());
  const hash = createHash('sha256').update(JSON.stringify(value ?? null));
  const isRead = typeof value === 'string' && namesFile(option) && !RENEWED_KEYS.includes(keyOf(option));
  if (isRead && existsSync(value)) hash.update(readSmallFile(`--${option.name()}`, value));
  return hash.digest('hex');
}

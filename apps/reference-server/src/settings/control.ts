import { Option } from 'commander';
import { append, parseCountUpTo } from './parsers.js';
import type { Section } from './section.js';

interface ControlFlags {
  readonly keys?: string;
  readonly control?: true;
  readonly controlAllow?: string[];
  readonly controlKey?: number;
}

export interface ControlSettings {
  readonly allow: readonly string[] | undefined;
  readonly keyId: number | undefined;
}

export const controlSection: Section<ControlFlags, ControlSettings | undefined> = {
  heading: 'Control by ntpq and ntpdc',
  options: () => [
    new Option('--control', 'answer ntpq, ntpdc and suretick control (modes 6 and 7), on loopback'),
    new Option('--control-allow <PREFIX>', 'answer these in place of loopback (repeatable)').argParser(
      append,
    ),
    new Option('--control-key <ID>', 'the key in --keys that may make changes (default: none may)').argParser(
      parseCountUpTo(0xffff_ffff),
    ),
  ],
  read: ({ control, controlAllow: allow, controlKey: keyId, keys }) => {
    if (!control && (allow || keyId))
      throw new RangeError('--control-allow and --control-key need --control');
    if (keyId !== undefined && keys === undefined) throw new RangeError('--control-key needs --keys FILE');
    return control && { allow, keyId };
  },
};

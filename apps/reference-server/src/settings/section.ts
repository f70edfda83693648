import type { Option } from 'commander';

/** What a section may use while it reads its flags. */
export interface ReadContext {
  /** With `--check`, which must make no file. */
  readonly isOnlyChecked: boolean;
  /** For something that works, and is probably not meant. */
  warn(message: string): void;
}

/**
 * A group of flags, and the settings that they give. Settings are plain data, with the bytes of any file that
 * they name, so that two loads can be compared and a thread can be handed them.
 */
export interface Section<Flags, Own> {
  /** In `--help`. */
  readonly heading: string;
  options(): Option[];
  /** It is given every flag, and throws a RangeError for wrong usage. */
  read(flags: Flags, context: ReadContext): Own;
}

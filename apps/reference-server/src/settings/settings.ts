import { Command } from 'commander';
import type { LogSettings } from '../system/log.js';
import { VERSION } from '../system/version.js';
import { type BroadcastSettings, broadcastSection } from './broadcast.js';
import { type ChronyFeedSettings, chronySection } from './chrony.js';
import { type ControlSettings, controlSection } from './control.js';
import { gnssSection, type ReceiverSettings } from './gnss.js';
import { type KeySettings, keySection } from './keys.js';
import { type LeapSettings, leapSection } from './leap-seconds.js';
import { logSection } from './log.js';
import { type NtpSettings, ntpSection } from './ntp.js';
import { type NtsSettings, ntsSection } from './nts.js';
import { type RoughtimeSettings, roughtimeSection } from './roughtime.js';
import type { ReadContext, Section } from './section.js';
import { type SourceSettings, sourceSection } from './sources.js';
import { type WebSettings, webSection } from './web.js';

/** Everything that the flags and the config file say, as plain data. */
export interface Settings {
  readonly sources: SourceSettings;
  readonly gnss: readonly ReceiverSettings[];
  readonly ntp: NtpSettings;
  readonly nts: NtsSettings | undefined;
  readonly roughtime: RoughtimeSettings;
  readonly web: WebSettings | undefined;
  readonly keys: KeySettings;
  readonly broadcast: BroadcastSettings;
  readonly leaps: LeapSettings;
  readonly control: ControlSettings | undefined;
  readonly chronyFeed: ChronyFeedSettings | undefined;
  readonly log: LogSettings;
}

/** In the order of `--help`. Each flag of a section is a config key too. */
const SECTIONS: { readonly [Name in keyof Settings]: Section<never, Settings[Name]> } = {
  sources: sourceSection,
  gnss: gnssSection,
  ntp: ntpSection,
  nts: ntsSection,
  roughtime: roughtimeSection,
  web: webSection,
  keys: keySection,
  broadcast: broadcastSection,
  leaps: leapSection,
  control: controlSection,
  chronyFeed: chronySection,
  log: logSection,
};

const EXAMPLES = `
Examples:
  Serve this machine's clock on a port that needs no root:
    suretickd --local --listen 127.0.0.1:1123

  Follow three servers, and serve one network:
    suretickd --server a.example --server b.example --server c.example \\
      --listen 0.0.0.0:123 --allow 192.168.1.0/24

  Also serve browsers, and a page that shows the time:
    suretickd --local --listen 127.0.0.1:1123 --http 127.0.0.1:8123

  Follow an NTS server, and serve NTS:
    suretickd --server nts://a.example --listen 0.0.0.0:123 \\
      --nts-listen 0.0.0.0:4460 --nts-cert fullchain.pem --nts-key privkey.pem

  Serve satellite time at stratum 1:
    suretickd --gnss gpsd://localhost --listen 0.0.0.0:123

  Check a config file:
    suretickd --config /etc/suretick/suretickd.toml --check

Exit status: 0 stopped by a signal, or checked; 1 failure, such as a port that
is taken or a full disk; 2 wrong usage.`;

export function describeCommand(): Command {
  const command = new Command('suretickd')
    .description("An NTP server. It never sets this machine's clock.")
    .option('--config <FILE>', 'read flags from this TOML file, and again on SIGHUP')
    .option('--check', 'check the flags and their files, and exit')
    .version(VERSION)
    // The longest flag leaves less room in 80 columns than commander wraps to by itself.
    .configureHelp({ minWidthToWrap: 30 })
    .addHelpText('after', EXAMPLES)
    .showHelpAfterError('Run suretickd --help for the flags and examples.')
    .exitOverride();
  for (const { heading, options } of Object.values(SECTIONS))
    for (const option of options()) command.addOption(option.helpGroup(`${heading}:`));
  return command;
}

/** Reads and checks the files that the command's options name. */
export function readSettings(command: Command, context: ReadContext): Settings {
  const flags = command.opts<never>();
  const entries = Object.entries(SECTIONS).map(([name, section]) => [name, section.read(flags, context)]);
  return Object.fromEntries(entries);
}

import { Duration, readSystemClock, type Ticker } from '@suretick/ticks';

/** How a command ended. */
export interface CommandOutcome {
  /** Whether its exit status was 0. */
  readonly succeeded: boolean;
  /** What it printed as its result. */
  readonly stdout: string;
  /** What it printed as errors, in English. */
  readonly stderr: string;
}

/** The machine whose clock is to be stepped. Only its `run` can change anything. */
export interface Platform {
  /** As in `process.platform`. */
  readonly name: string;
  /** For reading the machine's clock, and for waiting. */
  readonly ticker: Ticker;
  /** Runs a program with these arguments, without a shell. */
  run(command: readonly string[]): Promise<CommandOutcome>;
}

/** A command that steps the machine's clock. */
export interface Step {
  /** The program and its arguments. */
  readonly command: readonly string[];
  /** How long to wait before running it. */
  readonly wait: Duration;
  /** The size of the step in seconds, with a sign and nine decimals. */
  readonly seconds: string;
}

const NANOS_PER_SECOND = 1_000_000_000n;
const NANOS_PER_WINDOWS_TICK = 100n;
const NO_WAIT = Duration.from(0);
// The last is the code of ERROR_PRIVILEGE_NOT_HELD, whose text Windows translates.
const NOT_PERMITTED = /not permitted|permission denied|privilege|access is denied|\b1314\b/i;

/** Chooses the command that would move the machine's clock by `offset`. It changes nothing. */
export async function planStep(platform: Platform, offset: Duration): Promise<Step> {
  return { ...(await commandFor(platform, offset)), seconds: signedSeconds(offset) };
}

/** A relative step is best, because the time that the command takes to start then costs nothing. */
async function commandFor(platform: Platform, offset: Duration): Promise<Omit<Step, 'seconds'>> {
  if (platform.name === 'win32') {
    const script = `Set-Date -Adjust ([TimeSpan]::FromTicks(${offset.totalNanoseconds / NANOS_PER_WINDOWS_TICK}))`;
    return {
      command: ['powershell.exe', '-NoProfile', '-NonInteractive', '-Command', script],
      wait: NO_WAIT,
    };
  }
  if ((await platform.run(['date', '--version'])).stdout.includes('GNU coreutils'))
    return { command: ['date', '-u', '-s', `${signedSeconds(offset)} seconds`], wait: NO_WAIT };

  // BusyBox and the BSDs take only whole seconds, so the command waits for the next true one.
  const nowNanos = readSystemClock(platform.ticker).instant.add(offset).epochNanoseconds;
  const seconds = nowNanos / NANOS_PER_SECOND + 1n;
  const args = platform.name === 'linux' ? ['-s', `@${seconds}`] : ['-f', '%s', `${seconds}`];
  return {
    command: ['date', '-u', ...args],
    wait: Duration.fromNanoseconds(seconds * NANOS_PER_SECOND - nowNanos),
  };
}

/** Runs the step's command. Resolves to why the clock was not set, or to `null` if it was. */
export async function takeStep(platform: Platform, { command, wait }: Step): Promise<string | null> {
  if (wait.sign > 0) await new Promise<void>((resolve) => platform.ticker.schedule(wait, resolve));
  const { succeeded, stderr } = await platform.run(command);
  const [complaint] = stderr.trim().split(/\r?\n/);
  // BusyBox exits with 0 even when it was refused.
  if (succeeded && !complaint) return null;
  const advice = NOT_PERMITTED.test(stderr) ? `. Setting the clock needs ${privilegeOn(platform.name)}` : '';
  return `${complaint || `${command[0]} failed`}${advice}`;
}

function signedSeconds(offset: Duration): string {
  const nanos = offset.abs().totalNanoseconds;
  const fraction = `${nanos % NANOS_PER_SECOND}`.padStart(9, '0');
  return `${offset.sign < 0 ? '-' : '+'}${nanos / NANOS_PER_SECOND}.${fraction}`;
}

function privilegeOn(platform: string): string {
  if (platform === 'linux')
    return 'the capability CAP_SYS_TIME, which root has, though usually not inside a container';
  return platform === 'win32'
    ? 'SeSystemtimePrivilege: run it as an administrator'
    : 'root: run it with sudo';
}

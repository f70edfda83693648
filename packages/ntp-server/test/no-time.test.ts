import { expect, onTestFinished, test, vi } from 'vitest';
import { NO_TIME, NOON, request, secondsAfterNoon, startRig, TOKEN } from './rig.js';

function setSystemClock(secondsAfter) {
  vi.setSystemTime(Date.parse(NOON) + secondsAfter * 1000);
  onTestFinished(() => vi.useRealTimers());
}

const timesOf = ({ receive, transmit }) => [receive, transmit].map(secondsAfterNoon);
const closeTo = (...seconds) => seconds.map((each) => expect.closeTo(each, 2));

test("an unsynchronised reply has the clock's estimate, while there is one", async () => {
  setSystemClock(500);
  const { state, ticker, ask } = await startRig();
  state.reference = null;
  const reply = ask(request(), { whileQueued: () => ticker.advance('1500ms') });
  expect(reply).toMatchObject(NO_TIME);
  expect(timesOf(reply)).toEqual(closeTo(0, 1.5));
});

test('without one it has the system clock, and follows that through a step and a sleep', async () => {
  setSystemClock(500);
  const { clock, ticker, ask } = await startRig();
  clock.invalidate();
  expect(ask()).toMatchObject(NO_TIME);
  ticker.advance('2s');
  expect(timesOf(ask())).toEqual(closeTo(502, 502));
  setSystemClock(-70);
  ticker.advance('10s');
  expect(timesOf(ask())).toEqual(closeTo(-70, -70));
  setSystemClock(3600);
  ticker.sleep('1s');
  expect(timesOf(ask())).toEqual(closeTo(3600, 3600));
});

test("a kiss repeats the client's transmit time, or has the best guess if that is unset", async () => {
  const { ask } = await startRig({ rateLimit: { burst: 1 } });
  // A random quarter of the excess requests is answered, so it can take several to get a kiss.
  const kissOf = (bytes, from) =>
    Array.from({ length: 30 }, () => ask(bytes, { from })).find((reply) => reply?.referenceId === 'RATE');
  expect(kissOf(request(), '192.0.2.5')).toMatchObject({ receive: TOKEN, transmit: TOKEN });
  expect(timesOf(kissOf(request().fill(0, 40), '192.0.2.6'))).toEqual(closeTo(0, 0));
});

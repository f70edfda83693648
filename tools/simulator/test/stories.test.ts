import { clientReference, startNtpServer } from '@suretick/ntp-server';
import { pollingSources } from '@suretick/sntp-client';
import { expect, it } from 'vitest';
import { drawStory } from '../src/stories/draw-story.js';
import { SHIPPED } from '../src/stories/product.js';
import { runStory } from '../src/stories/run-story.js';
import { shorten } from '../src/stories/shorten.js';

/** When a poll fails, the source reports what its old samples say, as if it had answered. */
const neverSilent = (source) => ({
  name: source.name,
  refresh: () => source.refresh(),
  stop: () => source.stop(),
  start: (context) => {
    let origin = '';
    const report = (sample) => {
      origin = sample.origin;
      return context.report(sample);
    };
    const reportError = () => {
      const ticks = context.ticker.ticks();
      const { earliest, latest } = context.clock.computeInstantAt(ticks) ?? {};
      if (earliest) context.report({ ticks, earliest, latest, origin });
    };
    source.start(Object.create(context, { report: { value: report }, reportError: { value: reportError } }));
  },
});

const DEAD_SERVERS_VOTE = {
  ...SHIPPED,
  createClient: ({ servers, transports, ticker, random }) => {
    const sources = pollingSources(servers, { transport: transports.ntp(), random }).map(neverSilent);
    return SHIPPED.createClient({ ticker, sources });
  },
};

const ECHOES_VOTE = {
  ...SHIPPED,
  serve: (client, listen) =>
    startNtpServer({ clock: client.clock, reference: clientReference(client), listen, rateLimit: false }),
};

const [A, B, C] = ['192.0.2.1', '192.0.2.2', '192.0.2.3'];
const HOST = '198.51.100.1';

const storyOf = (mode, ...steps) => ({
  seed: 1,
  kind: 'client',
  upstreams: [A, B, C],
  names: {},
  hosts: [
    { address: HOST, sources: [A, B, C].map((server) => ({ server, mode })), hasStore: false, options: {} },
  ],
  steps: [{ type: 'wait', seconds: 60 }, ...steps],
});
const twoDie = [A, B].map((upstream) => ({ type: 'dead', upstream }));
const pause = { type: 'pause', hosts: [HOST], seconds: 60 };

it('catches dead servers that outvote a live one, and leaves out the steps that do not matter', async () => {
  const story = storyOf('plain', { type: 'refresh', host: HOST }, ...twoDie, pause);
  expect(await runStory(story)).toMatchObject({ problem: null, exceptions: new Set(), demandedTime: true });
  const { problem } = await runStory(story, DEAD_SERVERS_VOTE);
  expect(problem).toMatch(/^wrong: .* and a new client is right/);
  const shortest = await shorten({ story, problem }, DEAD_SERVERS_VOTE);
  expect(shortest.story.steps.map(({ type }) => type)).toEqual(['wait', 'dead', 'dead', 'pause']);
});

it('draws a story that catches servers which count their own echoes', async () => {
  const pairs = Array.from({ length: 200 }, (_, seed) => drawStory(seed)).filter(
    ({ kind }) => kind === 'pair',
  );
  for (const story of pairs) {
    if (!(await runStory(story, ECHOES_VOTE)).problem) continue;
    expect((await runStory(story)).problem).toBeNull();
    return;
  }
  expect.unreachable('Every story passed');
});

it('lets a client with authenticated servers wait for their majority', async () => {
  const { problem, exceptions } = await runStory(storyOf('keyed', ...twoDie, pause));
  expect([problem, ...exceptions]).toEqual([null, 'authenticated']);
});

it('makes no exception for a client that has no time for another reason', async () => {
  // Only the first client, which is the old one, needs a majority.
  let clients = 0;
  const needsMajority = {
    ...SHIPPED,
    createClient: (options) => SHIPPED.createClient({ ...options, allowDegraded: clients++ > 0 }),
  };
  const story = storyOf('keyed', ...twoDie, { type: 'sleep', hosts: [HOST], seconds: 60 });
  expect((await runStory(story, needsMajority)).problem).toMatch(/^no time/);
});

import { Draw } from '../draw.js';
import { DAY, HOUR, MINUTE } from '../units.js';
import { drawLayout, type Layout } from './draw-layout.js';
import type { Step, Story } from './story.js';

const MOST_FAULTS = 12;

const rounded = (seconds: number): number => Number(seconds.toPrecision(3));

/** The same seed always gives the same story. */
export function drawStory(seed: number): Story {
  const draw = new Draw(Math.imul(seed, 0x2545f491));
  const layout = drawLayout(draw);
  // With only two lies in a story, liars often agree with each other.
  const lies = [0, 1].map(() => rounded(draw.sign() * draw.scale(0.5, DAY)));
  const steps: Step[] = draw.chance(0.3) ? drawUpstreamFault(draw, layout, lies) : [];
  steps.push({ type: 'wait', seconds: rounded(draw.scale(10, HOUR)) });
  for (let left = draw.between(1, MOST_FAULTS); left > 0; left--) {
    steps.push(
      ...(draw.chance(0.55) ? drawUpstreamFault(draw, layout, lies) : [drawLocalFault(draw, layout)]),
    );
    if (draw.chance(0.8)) steps.push({ type: 'wait', seconds: rounded(drawWaitSeconds(draw, layout)) });
  }
  return { seed, ...layout, steps: [...steps, ...drawEndOfLies(draw, steps)] };
}

/** A liar that stays often leaves a new client without time too, so most are corrected or switched off. */
function drawEndOfLies(draw: Draw, steps: readonly Step[]): Step[] {
  const lastSteps = new Map(
    steps.flatMap((step) => ('upstream' in step ? [[step.upstream, step.type]] : [])),
  );
  return [...lastSteps]
    .filter(([, type]) => type === 'lie' && draw.chance(0.7))
    .map(([upstream]) => ({ type: draw.pick(['honest', 'dead', 'unsynchronised'] as const), upstream }));
}

/** Some faults land inside the seconds of a cross-check, most are some polls apart, and a few last for days. */
function drawWaitSeconds(draw: Draw, { kind }: Layout): number {
  if (draw.chance(0.3)) return draw.scale(0.01, MINUTE);
  return kind === 'client' && draw.chance(0.01) ? draw.scale(HOUR, 2 * DAY) : draw.scale(MINUTE, 40 * MINUTE);
}

/** It strikes one upstream, or several at once. */
function drawUpstreamFault(draw: Draw, { kind, upstreams }: Layout, lies: readonly number[]): Step[] {
  const common = [
    'dead',
    'dead',
    'dead',
    'honest',
    'honest',
    'lie',
    'lie',
    'lie',
    'unsynchronised',
    'lossy',
  ] as const;
  const type = draw.pick([...common, ...(kind === 'client' ? (['rate-kiss', 'deny-kiss'] as const) : [])]);
  const count = draw.chance(0.6) ? 1 : Math.ceil(draw.between(0, upstreams.length));
  const seconds = draw.pick(lies);
  return draw
    .shuffled(upstreams)
    .slice(0, count)
    .map((upstream) => (type === 'lie' ? { type, upstream, seconds } : { type, upstream }));
}

function drawLocalFault(draw: Draw, { kind, names, hosts }: Layout): Step {
  if (Object.keys(names).length > 0 && draw.chance(0.25))
    return { type: 'dns', condition: draw.pick(['working', 'slow', 'hung', 'failing', 'blocked'] as const) };
  const host = draw.pick(hosts).address;
  if (draw.chance(0.4)) {
    const seconds = rounded(draw.scale(0.5, kind === 'client' ? DAY : 20 * MINUTE));
    // Virtual machines may share the machine that they run on.
    const struck = draw.chance(0.3) ? hosts.map(({ address }) => address) : [host];
    return { type: draw.pick(['pause', 'pause', 'sleep'] as const), hosts: struck, seconds };
  }
  const actions = [
    'refresh',
    'restart',
    'restart',
    'crash',
    'reboot',
    'stop',
    'disconnect',
    'reconnect',
  ] as const;
  return { type: draw.pick(actions), host };
}

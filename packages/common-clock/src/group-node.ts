import type { Ticker, Ticks, Timer } from '@suretick/ticks';
import { type Endpoint, formatEndpoint, type Listener } from '@suretick/transport';
import { startElection, step, wakeAtMillis } from './election/election.js';
import type { Election, ElectionAction, ElectionEvent, ElectionState, Peer } from './election/types.js';
import { ElectionSocket } from './election-socket.js';
import { CommonClockError, callListener } from './errors.js';
import type { Settings } from './options.js';
import { type LinkContext, MasterLink, timeEndpointOf } from './sync/master-link.js';
import { TimeService } from './sync/time-service.js';
import { type MasterEstimate, Timeline } from './timeline/timeline.js';
import { Codec } from './wire/codec.js';
import type { Role, Status } from './wire/messages.js';

export interface GroupNodeListener {
  /** After every event, when the timeline may have changed. */
  onStep(): void;
  onFailure(error: Error): void;
}

const WARNING_REPEAT_MILLIS = 60_000;
// After a stall, packets that are waiting are read before anyone is declared dead.
const AFTER_STALL = { afterStall: '20ms' } as const;

const millisOf = (ticks: Ticks): number => Number(ticks.nanoseconds) / 1e6;

/** One node of a group: feeds the election its events, and carries out what it decides. */
export class GroupNode {
  readonly timeline: Timeline = new Timeline();
  readonly #settings: Settings;
  readonly #ticker: Ticker;
  readonly #listener: GroupNodeListener;
  readonly #context: LinkContext;
  readonly #electionSocket: ElectionSocket;
  readonly #warnedAtMillis = new Map<string, number>();
  readonly #opening: Promise<void>;
  #election: Election;
  #spareTimelineId: bigint;
  #sequence = 0n;
  #isRunning = false;
  #stopping: Promise<void> | undefined;
  #links: MasterLink[] = [];
  #service: TimeService | null = null;
  #timeListener: Listener | undefined;
  #wakeUp: { readonly atMillis: number; readonly timer: Timer } | null = null;
  #stopWatchingTicker: (() => void) | undefined;

  constructor(settings: Settings, listener: GroupNodeListener) {
    const { transport, limits, randomId } = settings;
    const nodeId = randomId();
    const codec = new Codec(settings.group, settings.key);
    this.#settings = settings;
    this.#ticker = transport.ticker;
    this.#listener = listener;
    this.#spareTimelineId = randomId();
    this.#election = startElection(nodeId, settings.priority, 0);
    this.#context = {
      transport,
      codec,
      nodeId,
      limits,
      nextSequence: () => ++this.#sequence,
      onEstimate: (link, estimate) => this.#onEstimate(link, estimate),
    };
    this.#electionSocket = new ElectionSocket(settings, codec, nodeId, {
      onPeer: (peer) => this.#onPeer(peer),
      onWarning: (kind, warning) => this.#warn(kind, warning),
      onFailure: listener.onFailure,
    });
    this.#opening = this.#open().catch(listener.onFailure);
  }

  get state(): ElectionState {
    return this.#election.state;
  }

  get masterAddress(): Endpoint | null {
    const { state, master } = this.#election;
    if (state !== 'master') return master && timeEndpointOf(master);
    return { host: this.#electionSocket.ownHost ?? this.#settings.local.host, port: this.#timePort };
  }

  stop(): Promise<void> {
    this.#stopping ??= this.#close();
    return this.#stopping;
  }

  get #timePort(): number {
    return this.#timeListener?.endpoints[0]?.port ?? 0;
  }

  async #open(): Promise<void> {
    const { transport, local, timePort, priority } = this.#settings;
    await this.#electionSocket.open();
    this.#timeListener = await transport.listen({ host: local.host, port: timePort }, (request) =>
      this.#service?.answer(request),
    );
    if (this.#stopping) return;
    this.#isRunning = true;
    this.#stopWatchingTicker = this.#ticker.oscillator.onBreak(() =>
      this.#dispatch({ type: 'ticker-broke' }),
    );
    this.#election = startElection(this.#context.nodeId, priority, millisOf(this.#ticker.ticks()));
    this.#onWakeUp();
  }

  async #close(): Promise<void> {
    // A master that says goodbye spares its clients the wait.
    const leaving =
      this.#isRunning && this.state === 'master' && this.#electionSocket.send(this.#status('bystander'));
    this.#isRunning = false;
    this.#service = null;
    this.#wakeUp?.timer.cancel();
    this.#stopWatchingTicker?.();
    for (const link of this.#links) link.close();
    this.timeline.leave();
    await Promise.all([leaving, this.#opening]);
    this.#electionSocket.close();
    await this.#timeListener?.close();
  }

  #onPeer(peer: Peer): void {
    const now = this.#ticker.ticks();
    const ownMicros = this.timeline.modelAt(now)?.microsAt(now) ?? 0;
    this.#dispatch(
      { type: 'heard', peer, olderByMillis: ownMicros / 1e3 - Number(peer.timeNanos) / 1e6 },
      now,
    );
  }

  #onEstimate({ peer }: MasterLink, estimate: MasterEstimate): void {
    const now = this.#ticker.ticks();
    this.timeline.follow(peer.timelineId, estimate, now);
    this.#dispatch(
      { type: peer === this.#election.master ? 'master-answered' : 'prospect-synchronised' },
      now,
    );
  }

  #onWakeUp(): void {
    this.#wakeUp = null;
    this.#dispatch({ type: 'timer', spareTimelineId: this.#spareTimelineId });
  }

  #dispatch(given: ElectionEvent, now: Ticks = this.#ticker.ticks()): void {
    if (!this.#isRunning) return;
    // The news of a break comes a moment after the reading that found it. No one may lead on from before it.
    const hasBroken = this.state !== 'initial' && !this.timeline.modelAt(now);
    const { election, actions } = step(
      this.#election,
      hasBroken ? { type: 'ticker-broke' } : given,
      millisOf(now),
    );
    this.#election = election;
    if (election.state !== 'master') this.#service = null;
    this.#keepLinks(election.master, election.prospect?.peer);
    for (const action of actions) this.#perform(action, now);
    // A warning's listener may have stopped it.
    if (!this.#isRunning) return;
    this.#scheduleWakeUp(wakeAtMillis(election), millisOf(now));
    this.timeline.reveal(now);
    this.#listener.onStep();
  }

  #perform(action: ElectionAction, now: Ticks): void {
    switch (action.type) {
      case 'announce':
        void this.#electionSocket.send(this.#status(action.role));
        break;
      case 'keep-alive':
        if (this.#settings.peers)
          void this.#electionSocket.send(this.#status('bystander'), action.peer.sender);
        break;
      case 'probe':
        this.#links.find(({ peer }) => peer === this.#election.master)?.ask();
        break;
      case 'unreachable': {
        const address = formatEndpoint(timeEndpointOf(action.peer));
        const message = `The master at ${address} was heard, but does not answer. A firewall may block that port.`;
        this.#warn('unreachable', new CommonClockError('MASTER_UNREACHABLE', message));
        break;
      }
      case 'lead': {
        const model = this.timeline.lead(
          this.#election.timelineId,
          this.#settings.limits.maxDriftPpm / 1e6,
          now,
        );
        this.#service = new TimeService(this.#ticker, this.#context.codec, this.#election, model);
        this.#spareTimelineId = this.#settings.randomId();
        break;
      }
      case 'leave-timeline':
        this.timeline.leave();
        // A ticker that went backwards would make the old wake-up look early.
        this.#wakeUp?.timer.cancel();
        this.#wakeUp = null;
    }
  }

  /** One link for the master and one for the prospect, which keeps its own when it becomes the master. */
  #keepLinks(...wanted: (Peer | null | undefined)[]): void {
    for (const link of this.#links) if (!wanted.includes(link.peer)) link.close();
    this.#links = wanted
      .filter((peer): peer is Peer => Boolean(peer))
      .map((peer) => this.#links.find((link) => link.peer === peer) ?? new MasterLink(this.#context, peer));
  }

  #scheduleWakeUp(atMillis: number, nowMillis: number): void {
    if (this.#wakeUp && this.#wakeUp.atMillis <= atMillis) return;
    this.#wakeUp?.timer.cancel();
    const waitMillis = Math.max(1, Math.ceil(atMillis - nowMillis));
    this.#wakeUp = {
      atMillis,
      timer: this.#ticker.schedule(waitMillis, () => this.#onWakeUp(), AFTER_STALL),
    };
  }

  #status(role: Role): Status {
    const { nodeId, priority, timelineId, term } = this.#election;
    const now = this.#ticker.ticks();
    const timeNanos = BigInt(Math.floor((this.timeline.modelAt(now)?.microsAt(now) ?? 0) * 1000));
    const sequence = ++this.#sequence;
    return {
      type: 'status',
      nodeId,
      sequence,
      timelineId,
      term,
      role,
      priority,
      timePort: this.#timePort,
      timeNanos,
    };
  }

  #warn(kind: string, warning: Error): void {
    const nowMillis = this.#ticker.oscillator.readMillis();
    const sinceMillis = nowMillis - (this.#warnedAtMillis.get(kind) ?? Number.NEGATIVE_INFINITY);
    if (this.#stopping || Math.abs(sinceMillis) < WARNING_REPEAT_MILLIS) return;
    this.#warnedAtMillis.set(kind, nowMillis);
    callListener(() => this.#settings.onWarning(warning));
  }
}

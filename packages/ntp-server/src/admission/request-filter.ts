import type { IncomingRequest } from '@suretick/transport';
import { AccessList } from './access-list.js';
import { type RateLimit, RateLimiter, SEED_WORDS } from './rate-limiter.js';

/** Whom a RequestFilter admits, and how often. */
export interface RequestFilterOptions {
  /** Addresses and CIDR prefixes. If given, nobody else is admitted. */
  readonly allow?: readonly string[];
  /** Addresses and CIDR prefixes that are never admitted. */
  readonly deny?: readonly string[];
  /** Default: a burst of 512, then one a second. */
  readonly rateLimit?: RateLimit | false;
  /**
   * Set it where a sender's address cannot be forged, as over TCP. Otherwise a random quarter of the requests
   * beyond the limit are admitted, so that forging a client's address cannot shut that client out.
   */
  readonly isSenderVerified?: boolean;
}

/** An NTP server's access lists and rate limit, for a server of another protocol. */
export interface RequestFilter {
  /** Counts the request against its sender's limit, and says whether it may be answered. */
  readonly admits: (request: Pick<IncomingRequest, 'senderAddress' | 'receivedAtMillis'>) => boolean;
  /** Replaces `allow` and `deny`. If an entry is not valid it throws, and nothing changes. */
  setAccess(access: Pick<RequestFilterOptions, 'allow' | 'deny'>): void;
  /** Replaces the limit, and forgets what each client has sent. */
  setRateLimit(rateLimit: RateLimit | false): void;
}

/** Makes a filter, such as for the `admit` option of a Roughtime server. It throws if an option is not valid. */
export function createRequestFilter(options: RequestFilterOptions = {}): RequestFilter {
  const limiterOf = (limit: RateLimit | false): RateLimiter | null =>
    limit === false
      ? null
      : new RateLimiter(limit, crypto.getRandomValues(new Int32Array(SEED_WORDS)), {
          isForgeable: !options.isSenderVerified,
        });
  let accessList = new AccessList(options.allow, options.deny);
  let limiter = limiterOf(options.rateLimit ?? {});
  return {
    admits: (request) =>
      accessList.admits(request.senderAddress) && (limiter === null || limiter.judge(request) === 'answer'),
    setAccess: ({ allow, deny }) => {
      accessList = new AccessList(allow, deny);
    },
    setRateLimit: (limit) => {
      limiter = limiterOf(limit);
    },
  };
}

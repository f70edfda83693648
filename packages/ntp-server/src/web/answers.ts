/** An HTTP response, in terms that fit any server. */
export interface Answer {
  readonly status: number;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Uint8Array | string | null;
}

export interface Refusal extends Answer {
  readonly body: string;
}

/** The client transports take no longer message either. */
export const MAX_MESSAGE_BYTES = 2048;

const ALWAYS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff' };

function refusal(status: number, reason: string, headers: Record<string, string> = {}): Refusal {
  return {
    status,
    headers: { ...ALWAYS, 'content-type': 'text/plain; charset=utf-8', ...headers },
    body: `${reason}\n`,
  };
}

export const BROKEN_BODY: Refusal = refusal(400, 'The body could not be read. Was it read before?');
export const NO_UPGRADE: Refusal = refusal(400, 'Send a request that has a body without an Upgrade header.');
export const DENIED: Refusal = refusal(403, 'This address may not ask.');
export const WRONG_ORIGIN: Refusal = refusal(403, 'Pages of this origin may not ask.');
export const NO_SOCKET_HERE: Refusal = refusal(404, 'There is no WebSocket at this path.');
export const WRONG_METHOD: Refusal = refusal(405, 'POST a time request here.', { allow: 'OPTIONS, POST' });
export const TOO_LONG: Refusal = refusal(413, `A message may have ${MAX_MESSAGE_BYTES} bytes at most.`);
export const TOO_OFTEN: Refusal = refusal(429, 'Too many requests.', { 'retry-after': '2' });
export const TOO_MANY_SOCKETS: Refusal = refusal(503, 'Too many connections.', { 'retry-after': '2' });

export const NO_REPLY: Answer = { status: 204, headers: ALWAYS, body: null };

export const PREFLIGHT: Answer = {
  ...NO_REPLY,
  headers: {
    ...ALWAYS,
    'access-control-allow-methods': 'POST',
    'access-control-allow-headers': 'content-type',
  },
};

export function replyOf(bytes: Uint8Array): Answer {
  return { status: 200, headers: { ...ALWAYS, 'content-type': 'application/octet-stream' }, body: bytes };
}

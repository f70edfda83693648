import type { Lot } from '../lot';
import { serverClock } from '../server-clock';

const LENGTH_MILLIS = 10 * 60_000;
const BID_STEP = 5;

// A real auction would keep this in a database.
let lot: Lot | undefined;

const refuse = (status: number, problem: string): Response => Response.json({ problem }, { status });

/** The first visitor starts the auction. */
export async function GET(): Promise<Response> {
  await serverClock.ready({ timeout: '5s' }).catch(console.error);
  const nowMillis = serverClock.nowMillis();
  if (nowMillis !== null) lot ??= { price: 100, endsAtMillis: nowMillis + LENGTH_MILLIS };
  return lot ? Response.json(lot) : refuse(503, 'The auction cannot start until the server has the time.');
}

/** The page only shows the time. The server decides, and takes a bid only if it is certainly in time. */
export function POST(): Response {
  if (!lot || !serverClock.isBefore(lot.endsAtMillis)) return refuse(409, 'Bidding is not open.');
  lot = { ...lot, price: lot.price + BID_STEP };
  return Response.json(lot);
}

// Reads the ticker for a while and saves Ticks, or with an argument restores those on stdin.
import process from 'node:process';
import { text } from 'node:stream/consumers';
import { systemTicker } from '@suretick/ticks';

const ticker = systemTicker();
if (process.argv[2]) {
  const isRestored = ticker.restoreTicks(await text(process.stdin)) !== null;
  console.log(JSON.stringify({ isRestored }));
} else {
  const start = ticker.ticks();
  while (start.millisUntil(ticker.ticks()) < 1500) await new Promise((resolve) => setTimeout(resolve, 5));
  const end = ticker.ticks();
  console.log(JSON.stringify({ saved: ticker.saveTicks(end), runs: end.run - start.run + 1 }));
}

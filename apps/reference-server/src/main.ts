#!/usr/bin/env node
import { listenForSignals } from './system/signals.js';

// Long enough for a reader that keeps up to take the last lines.
const LOG_DEADLINE_MILLIS = 1000;

const nextSignal = listenForSignals();
// Only now, since loading the rest takes long enough for a signal to come.
const { run } = await import('./wiring/run.js');
process.exitCode = await run(process.argv.slice(2), nextSignal);
setTimeout(() => process.exit(), LOG_DEADLINE_MILLIS).unref();

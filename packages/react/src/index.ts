'use client';

export { type StepOptions, useCountdown, useTimeProblem, useTrustedTime } from './hooks.js';
export type { TimeClient } from './shown-value.js';

export { type SystemClockOffset, systemClockOffset } from './offset.js';
export { type CommandOutcome, type Platform, planStep, type Step, takeStep } from './step.js';

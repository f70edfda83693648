import { liteScenarios } from '../lite/scenarios.js';
import type { Scenarios } from '../scenario.js';
import { interruptionScenarios } from './interruptions.js';
import { leapScenarios } from './leaps.js';
import { liarScenarios } from './liars.js';
import { networkScenarios } from './networks.js';
import { oscillatorScenarios } from './oscillators.js';
import { restartScenarios } from './restarts.js';

export const SCENARIOS: Scenarios = {
  ...networkScenarios,
  ...oscillatorScenarios,
  ...liarScenarios,
  ...interruptionScenarios,
  ...restartScenarios,
  ...leapScenarios,
  ...liteScenarios,
};

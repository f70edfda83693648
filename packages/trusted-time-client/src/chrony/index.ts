export { type ChronySourceOptions, chronySource } from './chrony-source.js';
export { type RefclockSample, refclockSample } from './refclock-sample.js';

export { type ChronySourceOptions, chronySource } from './chrony-source.js';

import { Option } from 'commander';
import { LOG_FORMATS, LOG_LEVELS, type LogSettings } from '../system/log.js';
import type { Section } from './section.js';

interface LogFlags {
  readonly logFormat?: LogSettings['format'];
  readonly logLevel?: LogSettings['level'];
}

export const logSection: Section<LogFlags, LogSettings> = {
  heading: 'The log',
  options: () => [
    new Option('--log-format <FORMAT>', 'default: text').choices(LOG_FORMATS),
    new Option('--log-level <LEVEL>', 'the least that is logged (default: info)').choices(LOG_LEVELS),
  ],
  read: ({ logFormat = 'text', logLevel = 'info' }) => ({ format: logFormat, level: logLevel }),
};

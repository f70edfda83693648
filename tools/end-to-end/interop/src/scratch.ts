import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A file in a folder of its own, which ends with the test. */
export function scratchFile(name: string, text: string, mode = 0o600): string {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-scratch-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const path = join(folder, name);
  writeFileSync(path, text, { mode });
  return path;
}

import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { onTestFinished, vi } from 'vitest';
import { suretickInProcess } from './harness.js';

/** Runs the command with this on its standard input. `rows` has the lines of `--json`. */
export async function suretickWithInput(args, input) {
  const stdin = vi.spyOn(process, 'stdin', 'get').mockReturnValue(Readable.from([Buffer.from(input)]));
  const result = await suretickInProcess(args).finally(() => stdin.mockRestore());
  const lines = args.includes('--json') ? (result.stdout.match(/.+/g) ?? []) : [];
  return { ...result, rows: lines.map((line) => JSON.parse(line)) };
}

export function temporaryFile(name, content) {
  const folder = mkdtempSync(join(tmpdir(), 'suretick-input-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

import type { WriteStream } from 'node:tty';

const CLEAR_TO_END_OF_LINE = '\x1b[K';
const CLEAR_TO_END_OF_SCREEN = '\x1b[J';

/** Redraws a block of lines in place. It changes no terminal mode, so there is nothing to restore. */
export class LiveScreen {
  readonly #terminal: WriteStream;
  #linesDrawn = 0;

  constructor(terminal: WriteStream) {
    this.#terminal = terminal;
  }

  /** The longest line that the terminal shows without wrapping it. */
  get width(): number {
    return Math.max(1, (this.#terminal.columns || 80) - 1);
  }

  draw(lines: readonly string[]): void {
    // A line that the terminal wrapped, or that scrolled away, could not be drawn over.
    const fitting = lines
      .flatMap((line) => wrap(line, this.width))
      .slice(0, Math.max(1, (this.#terminal.rows || 24) - 1));
    const toTop = this.#linesDrawn > 0 ? `\x1b[${this.#linesDrawn}F` : '';
    this.#terminal.write(
      toTop + fitting.map((line) => `${line}${CLEAR_TO_END_OF_LINE}\n`).join('') + CLEAR_TO_END_OF_SCREEN,
    );
    this.#linesDrawn = fitting.length;
  }
}

/** Breaks at spaces where it can. */
function wrap(line: string, width: number): string[] {
  const lines: string[] = [];
  let rest = line;
  while (rest.length > width) {
    const space = rest.lastIndexOf(' ', width);
    const end = space > 0 ? space : width;
    lines.push(rest.slice(0, end).trimEnd());
    rest = rest.slice(end).trimStart();
  }
  return [...lines, rest];
}

import { lowerBound, seek } from '#core';

/** Sorted texts, kept as one text with a line for each, which takes far less memory than a list of them. */
export class SortedLines {
  /** Where each line starts, and then where the text ends. */
  readonly #starts: Uint32Array;

  constructor(
    private readonly text: string,
    readonly count: number,
  ) {
    this.#starts = new Uint32Array(count + 1);
    for (let i = 0; i < count; i++) this.#starts[i + 1] = text.indexOf('\n', this.#starts[i]) + 1;
  }

  readonly at = (line: number): string => this.text.slice(this.#starts[line], this.#starts[line + 1] - 1);

  /** The first line that is not below a text. */
  firstFrom(start: string): number {
    return lowerBound(this.count, this.at, start);
  }

  startingWith(start: string): number[] {
    const lines: number[] = [];
    for (let i = this.firstFrom(start); i < this.count && this.text.startsWith(start, this.#starts[i]); i++)
      lines.push(i);
    return lines;
  }

  /** A line feed in `part` stands for a line's end. */
  containing(part: string): number[] {
    const lines: number[] = [];
    for (let i = 0, at = this.text.indexOf(part); at >= 0; at = this.text.indexOf(part, this.#starts[i])) {
      i = seek(i, this.count, (line) => this.#starts[line] > at);
      lines.push(i - 1);
    }
    return lines;
  }
}

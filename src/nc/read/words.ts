// Splits a block of G-code into its words, working out variables and sums.

import { quote } from "../../math/text.js";
import type { Recorder } from "./recorder.js";

export type Word = [letter: string, value: number];

const NUMBER = /\d+\.?\d*|\.\d+/y;
const MAX_NESTING = 30;

export class WordReader {
  private readonly variables = new Map<number, number>();
  private text = "";
  private at = 0;

  constructor(private readonly recorder: Recorder) {}

  wordsOf(line: string): Word[] {
    this.text = line
      .replace(/\([^)]*\)|;.*|[\s\p{Cc}]+/gu, "")
      .replace(/^[/%]/, "")
      .toUpperCase();
    this.at = 0;
    const words: Word[] = [];
    while (this.at < this.text.length) {
      const letter = this.text[this.at++];
      if (letter === "#") {
        const name = this.value(0);
        if (!this.takes("=")) this.fail();
        this.variables.set(name, this.sum(0));
      } else if (letter >= "A" && letter <= "Z") words.push([letter, this.value(0)]);
      else this.fail();
    }
    return words;
  }

  private fail(): never {
    this.recorder.refuse(
      `${quote(this.text)} is not understood. Loops, calls and functions must be written out as moves.`,
    );
  }

  private takes(sign: string): boolean {
    if (this.text[this.at] !== sign) return false;
    this.at++;
    return true;
  }

  private sum(depth: number): number {
    for (let total = this.product(depth); ; ) {
      if (this.takes("+")) total += this.product(depth);
      else if (this.takes("-")) total -= this.product(depth);
      else return total;
    }
  }

  private product(depth: number): number {
    for (let total = this.value(depth); ; ) {
      if (this.takes("*")) total *= this.value(depth);
      else if (this.takes("/")) total /= this.value(depth);
      else return total;
    }
  }

  private value(depth: number): number {
    if (depth > MAX_NESTING) this.fail();
    if (this.takes("-")) return -this.value(depth + 1);
    if (this.takes("+")) return this.value(depth + 1);
    if (this.takes("#")) {
      const name = this.value(depth + 1);
      return this.variables.get(name) ?? this.recorder.refuse(`#${name} is used, but the program does not set it.`);
    }
    if (this.takes("[")) {
      const inner = this.sum(depth + 1);
      return this.takes("]") ? inner : this.fail();
    }
    NUMBER.lastIndex = this.at;
    const [digits] = NUMBER.exec(this.text) ?? this.fail();
    this.at += digits.length;
    return Number(digits);
  }
}

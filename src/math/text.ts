/** Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark; anything else is read as Latin-1. */
export function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first > 0 && second === 0))
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second > 0))
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("latin1").decode(bytes);
  }
}

/** Never −0, which JSON would not give back. */
export const rounded = (value: number, decimals: number): number => Number(value.toFixed(decimals)) + 0;

/** A length in mm for a message, to three or four significant figures. */
export function formatMm(value: number): string {
  return `${Number(value.toPrecision(Math.abs(value) >= 100 ? 4 : 3))} mm`;
}

/** A user's word inside a message: quoted, on one line, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

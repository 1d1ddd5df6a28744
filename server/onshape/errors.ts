import { InputError } from "../../src/math/errors.js";

/** Something that Onshape refused or failed to do. The message says what to do, and never holds a secret. */
export class OnshapeError extends InputError {
  constructor(
    message: string,
    /** 0 if there was no answer. */
    readonly status = 0,
  ) {
    super(message);
  }
}

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  error instanceof OnshapeError && statuses.includes(error.status);

/** Signed requests are refused when the two clocks are further apart than this. */
const MAX_CLOCK_SKEW_MS = 5 * 60_000;

function formatWait(seconds: number): string {
  if (seconds < 120) return `${Math.ceil(seconds)} seconds`;
  return seconds < 7200 ? `${Math.ceil(seconds / 60)} minutes` : `${Math.ceil(seconds / 3600)} hours`;
}

/** In seconds. */
export function retryAfter(headers: Headers): number {
  const seconds = Number(headers.get("Retry-After") ?? Number.NaN);
  return seconds >= 0 ? seconds : 5;
}

/** `detail` is Onshape's own explanation, cleared of secrets. */
export function refusal({ status, headers }: Response, usesKeys: boolean, detail: string): OnshapeError {
  const skew = Math.abs(Date.parse(headers.get("Date") ?? "") - Date.now());
  const badKeys =
    skew > MAX_CLOCK_SKEW_MS
      ? `Onshape refuses signed requests because this computer's clock is ${formatWait(skew / 1000)} off. Set the clock.`
      : 'Onshape does not accept the API keys. Make new ones, and run "copeau setup" again.';
  const messages: Partial<Record<number, string>> = {
    401: usesKeys ? badKeys : "The Onshape sign-in has run out. Sign in again.",
    402: "This Onshape account has used its API calls for the year. Ask Onshape for more, or export the part as STEP and open it in Copeau on its own.",
    403: "Onshape denies access. Check that this account may open the document, and that its keys or application have read and write permission.",
    404: "Onshape cannot find this document or tab. Check that it still exists, and reopen the panel.",
    429: `Onshape is limiting requests. Try again in ${formatWait(retryAfter(headers))}.`,
  };
  const fallback = status >= 500 ? "Onshape has a problem on its side" : "Onshape refused the request";
  return new OnshapeError(
    messages[status] ?? `${fallback} (${status}${detail && `: ${detail}`}). Try again later.`,
    status,
  );
}

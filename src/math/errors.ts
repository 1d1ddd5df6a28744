/** Input that Copeau refuses. The message names the cause and the remedy, and is fit to show to a user. */
export class InputError extends Error {
  override name = "InputError";
}

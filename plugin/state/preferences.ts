type Preference = "part" | "units";

/** Browsers may deny storage to a framed page. The panel then simply forgets. */
export function recall(name: Preference): string | undefined {
  try {
    return localStorage.getItem(`copeau.${name}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(name: Preference, value: string): void {
  try {
    localStorage.setItem(`copeau.${name}`, value);
  } catch {
    // See `recall`.
  }
}

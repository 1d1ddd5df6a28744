type Preference = "part" | "units" | "edit";

/** An edit belongs to its tab: another tab must not replay it over later work. */
const storeOf = (name: Preference): Storage => (name === "edit" ? sessionStorage : localStorage);

/** Browsers may deny storage to a framed page. The panel then simply forgets. */
export function recall(name: Preference): string | undefined {
  try {
    return storeOf(name).getItem(`copeau.${name}`) ?? undefined;
  } catch {
    return undefined;
  }
}

export function remember(name: Preference, value: string): void {
  try {
    storeOf(name).setItem(`copeau.${name}`, value);
  } catch {
    // See `recall`.
  }
}

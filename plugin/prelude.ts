// What must be settled before any library loads. Import this first.

import { config } from "zod";

// The page's security policy forbids eval, which zod would try when it builds a schema.
config({ jitless: true });

// Under a POSIX locale a browser reports "en-US@posix", on which the chart library throws as it loads.
try {
  Intl.getCanonicalLocales(navigator.language);
} catch {
  Object.defineProperty(navigator, "language", { value: "en-US" });
}

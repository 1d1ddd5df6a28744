import { config } from "zod";

// The page's security policy forbids eval, which zod would try when it builds a schema. Import this first.
config({ jitless: true });

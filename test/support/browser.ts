import { type Browser, chromium } from "playwright-core";
import { onPath } from "./system.js";

const args = [
  "--use-angle=swiftshader",
  "--enable-unsafe-swiftshader",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--disable-quic",
  "--no-first-run",
];

/** The browser in `CHROMIUM`, else one on PATH, else (or with `CHROMIUM=npm`) the Linux build that npm brought. */
export async function launchBrowser(): Promise<Browser> {
  const installed = process.env.CHROMIUM || onPath("chromium", "chromium-browser", "google-chrome");
  if (installed && installed !== "npm") return chromium.launch({ executablePath: installed, args });
  if (process.platform !== "linux") return chromium.launch({ channel: "chrome", args });

  // Told that it is on a bare host, the package also unpacks the libraries and fonts that such a host lacks.
  process.env.AWS_LAMBDA_JS_RUNTIME = "nodejs20.x";
  const { default: packaged } = await import("@sparticuz/chromium");
  return chromium.launch({ executablePath: await packaged.executablePath(), args });
}

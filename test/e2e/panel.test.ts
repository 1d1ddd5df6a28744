import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../support/browser.js";
import { readApt } from "../support/oracle.js";
import { copeau, longTest, ROOT, scratchFolder, startServer } from "../support/system.js";

const scratch = scratchFolder();
const SLOW = { timeout: 120_000 };
let browser: Browser;

beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

async function openPanel(home: string, width: number) {
  const server = await startServer(scratch(home));
  const page = await browser.newPage({ viewport: { width, height: 820 } });
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.setDefaultTimeout(SLOW.timeout);
  onTestFinished(async () => {
    await page.close();
    await server.stop();
    expect(faults).toEqual([]);
  });
  await page.goto(server.url);
  await page.locator(".advice").waitFor();
  return { page, server };
}

const button = (page: Page, name: string | RegExp) => page.getByRole("button", { name, exact: true });
const field = (page: Page, name: string) => page.getByLabel(name, { exact: true });

async function type(page: Page, name: string, text: string) {
  await field(page, name).fill(text);
  await field(page, name).press("Enter");
}

async function generate(page: Page) {
  await button(page, "Generate toolpath").click();
  await button(page, "Cancel").waitFor();
  return page.locator(".verdict").innerText();
}

async function download(page: Page, name: string) {
  const [file] = await Promise.all([page.waitForEvent("download"), button(page, name).click()]);
  return readFileSync(await file.path(), "utf8");
}

/** Moves the pointer over the view until the readout matches, and leaves it there. */
async function pointAt(page: Page, readout: RegExp) {
  const box = await page.locator(".canvas canvas").boundingBox();
  for (let n = 0; box && n < 150; n++) {
    const [x, y] = [
      box.x + box.width * (0.25 + ((0.5 + n * 0.7549) % 1) / 2),
      box.y + box.height * (0.25 + ((0.5 + n * 0.5698) % 1) / 2),
    ];
    await page.mouse.move(x, y);
    const [text = ""] = await page.locator(".readout").allInnerTexts();
    if (readout.test(text)) return { x, y, text };
  }
  throw new Error(`No point of the view reads ${readout}.`);
}

test("the impeller, in a full window: from the ready example to the files", async () => {
  const { page } = await openPanel("impeller", 1200);
  expect(await page.locator(".advice").innerText()).toMatch(/Ruled, with 28° of twist/);
  expect(await generate(page)).toMatch(/In tolerance where the tool reaches[\s\S]*five axes/);
  await pointAt(page, /^Face \d+: \d+\.\d µm (left|too deep)$/);

  const view = () => page.locator(".canvas canvas").screenshot();
  await page.mouse.move(0, 0);
  const still = await view();
  await page.getByRole("slider").fill("10");
  await expect.poll(async () => (await view()).equals(still), SLOW).toBe(false);
  const withTool = await view();
  await button(page, /strip along the foot/).click();
  await expect.poll(async () => [still, withTool].some(Buffer.prototype.equals, await view()), SLOW).toBe(false);

  const [apt, gcode, report] = [
    await download(page, "APT"),
    await download(page, "G-code"),
    await download(page, "Report"),
  ];
  expect(readApt(apt).some(({ axis }) => axis[2] < 0.7)).toBe(true);
  expect(gcode.match(/^G1 X\S+ Y\S+ Z\S+ A\S+ C\S+ F\S+$/gm)).toHaveLength(
    readApt(apt).filter(({ rapid }) => !rapid).length,
  );
  expect(report).toContain("In tolerance where the tool reaches");

  await page.reload();
  expect(await page.locator(".verdict").innerText()).toMatch(/In tolerance/);
});

longTest(
  "a blade, at 340 px: methods are compared, one is taken, and the ruling under the cursor is charted",
  async () => {
    const { page } = await openPanel("compare", 340);
    const face = /\d+/.exec((await pointAt(page, /^Face \d+: ruled, 28° of twist$/)).text)?.[0] ?? "";
    await type(page, "Faces", face);
    await button(page, "Add 6 of the same shape").click();
    await expect.poll(async () => (await field(page, "Faces").inputValue()).split(",").length).toBe(7);
    await type(page, "Faces", face);
    await page.getByText("Advanced").click();
    await type(page, "Chord tolerance", "0.01");
    await button(page, "Compare methods").click();
    await button(page, "Cancel").click();
    await button(page, "Compare methods").click();
    const gougeOf = async (method: string) =>
      Number(
        await page
          .locator("tr", { has: button(page, method) })
          .locator("td")
          .nth(1)
          .innerText(),
      );
    expect(await gougeOf("standard")).toBeGreaterThan(10 * (await gougeOf("optimal")));
    expect(await page.locator(".comparison").innerText()).toMatch(/Largest tool that holds ±0.05 mm with optimal/);

    await button(page, "standard").click();
    expect(await field(page, "Positioning").inputValue()).toBe("standard");
    const compared = await gougeOf("standard");
    expect(await generate(page)).toContain(`${compared} µm too deep`);
    const chart = () =>
      page
        .locator(".ruling canvas")
        .first()
        .evaluate((canvas: HTMLCanvasElement) => canvas.toDataURL());
    const worst = await chart();
    await pointAt(page, / µm /);
    await expect.poll(chart).not.toBe(worst);
    expect(await page.locator("aside").evaluate((box) => box.scrollWidth > box.clientWidth)).toBe(false);

    await type(page, "Diameter", "3");
    await page.locator(".comparison").waitFor({ state: "detached" });
  },
);

longTest("the mould, at 340 px: from a dropped file and clicked faces to the files", async () => {
  const { page } = await openPanel("mould", 340);
  const text = readFileSync(join(ROOT, "examples", "mould.step"), "utf8");
  await page.evaluate((content) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([content], "<i>mould.step"));
    dispatchEvent(new DragEvent("drop", { dataTransfer }));
  }, text);
  await page.getByText("<i>mould.step").waitFor();
  await button(page, "Generate toolpath").click();
  await page.getByText("Select the faces of operation 1 first.").waitFor();

  const floor = await pointAt(page, /^Face 5: free-form$/);
  await page.mouse.click(floor.x, floor.y);
  await expect.poll(() => field(page, "Faces").inputValue()).toBe("5");
  await type(page, "Faces", "5-21, 25-32");
  await page.getByText(/Free-form, so a ball/).waitFor();
  await type(page, "Diameter", "8");
  await type(page, "Scallop height", "0.03");
  expect(await generate(page)).toMatch(/^In tolerance\n[\s\S]*three axes/);
  await pointAt(page, /^Face 5: (2[5-9]|3[0-2])\.\d µm left$/);
  expect(
    await page.evaluate(() =>
      [...document.querySelectorAll("html, aside")].some((box) => box.scrollWidth > box.clientWidth),
    ),
  ).toBe(false);

  const [apt, gcode] = [await download(page, "APT"), await download(page, "G-code")];
  writeFileSync(scratch("job.json"), await download(page, "Job file"));
  writeFileSync(scratch("<i>mould.step"), text);
  expect((await copeau("plan", scratch("job.json"), "--out", scratch("out"))).code).toBe(0);
  expect(readFileSync(scratch("out", "toolpath.apt"), "utf8") === apt).toBe(true);
  expect(readFileSync(scratch("out", "program.nc"), "utf8") === gcode).toBe(true);

  // The reload overtakes the saving of this edit.
  await page.route("**/job", (route) => route.abort(), { times: 1 });
  await type(page, "Scallop height", "0.02");
  await page.getByText(/the last result is stale/).waitFor();
  expect(await button(page, "G-code").count()).toBe(0);
  await button(page, "in").click();
  await page.reload();
  expect(await field(page, "Scallop height").inputValue()).toBe("0.0007874");
});

longTest("the mould's floor: an overlay, advice, a library tool, and a rest operation", async () => {
  const { page } = await openPanel("finish", 900);
  await button(page, "Mould").click();
  await page.getByText("mould.step").waitFor();
  await type(page, "Faces", "5");
  await type(page, "Scallop height", "0.05");
  await field(page, "Overlay").selectOption("slope");
  await page.getByText("Upright").waitFor();
  await pointAt(page, /^Face 5: \d+\.\d° of slope$/);

  await button(page, "Advise on set-up and tool").click();
  await button(page, "bull Ø10 R2.5").click();
  await page.getByText("Tool library").click();
  await field(page, "Name of the tool").fill("<b>Big one");
  await button(page, "Save this tool").click();
  const table = { name: "tool.tbl", mimeType: "text/plain", buffer: Buffer.from("T1 P1 D4 ;ball\nT2 P2 D5 ;drill\n") };
  await page.locator("input[multiple]").setInputFiles(table);
  expect(await page.locator(".imported").innerText()).toMatch(/1 added, 1 skipped\.\s+T2 drill/);
  expect(await page.locator(".library").innerText()).toContain("<b>Big one bull Ø10 R2.5");

  await button(page, "Add an operation").click();
  await type(page, "Faces", "5");
  await type(page, "Scallop height", "0.05");
  await page.getByText("Tool library").click();
  await button(page, /^T1 ball/).click();
  await field(page, "Cut only what earlier operations left").check();
  await page.getByText("A ball finishes what earlier tools left.").waitFor();
  expect(await generate(page)).toMatch(/^In tolerance\n/);
});

longTest("the mould from a block: a sequence, roughing played back, a zoom, and a program from elsewhere", async () => {
  const { page } = await openPanel("block", 700);
  await button(page, "Mould").click();
  await page.getByText("mould.step").waitFor();
  await button(page, "Machine this part").click();
  await button(page, "Undo").waitFor();
  expect(await page.locator(".tabs").innerText()).toMatch(/1\. Roughing[\s\S]*Walls[\s\S]*Curved faces/);
  await button(page, "Undo").click();

  await page.getByText("Advanced").click();
  await field(page, "Strategy").selectOption("rough");
  await field(page, "Tool").selectOption("flat");
  expect(await generate(page)).toMatch(/^In tolerance/);
  const view = page.locator(".canvas canvas");
  await Promise.all([page.waitForResponse(/stock\?operation=0/), field(page, "Error layer").selectOption("stock")]);
  expect(await download(page, "Set-up sheet")).toContain("92 × 70 × 25");
  await button(page, "Zoom to microns").click();
  await view.click();
  expect(await page.locator(".zoom .hint", { hasText: "Face" }).innerText()).toContain("in steps of 2 µm");

  const buffer = Buffer.from("G0 X-60 Y0 Z24.5\nG0 X60\n");
  await page.getByLabel("Verify a program").setInputFiles({ name: "crash.nc", mimeType: "text/plain", buffer });
  await page.getByText("Line 2: A rapid move goes through the stock.").first().waitFor();
  expect(await button(page, "G-code").isDisabled()).toBe(true);
});

longTest("bad entries, a cancel, an unsafe result and a stopped server all leave the job in hand", async () => {
  const { page, server } = await openPanel("mishaps", 900);
  await button(page, "Mould").click();
  await page.getByText("mould.step").waitFor();
  await page
    .locator(".part input[type=file]")
    .setInputFiles({ name: "a.stl", mimeType: "model/stl", buffer: Buffer.from("solid a\nfacet") });
  await page.getByText(/an STL mesh/).waitFor();

  await type(page, "Diameter", "-3");
  await page.getByText(/-3 mm is out of range/).waitFor();
  await button(page, "Generate toolpath").click();
  await page.getByText("Mend “Diameter” first.").waitFor();
  // No Enter: the click itself must take the entry and start.
  await field(page, "Diameter").fill("4");
  await button(page, "Generate toolpath").click();
  await button(page, "Cancel").click();

  await type(page, "Faces", "8");
  await page.getByText("Advanced").click();
  await field(page, "Strategy").selectOption("scallop");
  await type(page, "Stick-out", "6");
  expect(await generate(page)).toMatch(/Not safe to run/);
  expect(await button(page, "G-code").isDisabled()).toBe(true);
  await page.getByLabel(/Export anyway/).check();
  expect(await download(page, "G-code")).toContain("EXPORTED BY OVERRIDE");
  await button(page, "Use that tool and generate again").click();
  await page.locator(".verdict.ok").waitFor();

  await server.stop();
  await button(page, "Generate toolpath").click();
  await page
    .getByText(/does not answer/)
    .first()
    .waitFor();
  const again = await startServer(scratch("mishaps"), Number(new URL(server.url).port));
  onTestFinished(async () => {
    await again.stop();
  });
  expect(await generate(page)).toMatch(/In tolerance/);
});

longTest(
  "a machine of one's own, in the side panel: edited, posted for, timed, saved and opened again",
  SLOW,
  async () => {
    const { page } = await openPanel("machine", 340);
    // Two sides that face opposite ways, so that one is in view.
    await type(page, "Faces", "1, 28");
    await page.locator("summary", { hasText: /^Machine/ }).click();
    await field(page, "Control").selectOption("haas");
    await button(page, "Edit a copy").click();
    await field(page, "Kind").selectOption("Table B-C");
    await button(page, "B").click();
    await type(page, "B velocity", "0");
    expect(await page.locator(".refusal").innerText()).toMatch(/out of range/);
    await type(page, "B velocity", "30");
    await field(page, "Header").fill("M8\nM88");
    expect(await generate(page)).toMatch(/five axes, on My machine/);
    expect(await page.locator(".result dl").innerText()).toMatch(/Limited by: B velocity/);
    expect(await download(page, "G-code")).toMatch(/^M8\nM88$.*G234 H1 X.* B.* C/ms);
    expect(await download(page, "Set-points")).toMatch(/^t,X,Y,Z,B,C\n0,/);

    const view = () => page.locator(".canvas canvas").screenshot();
    const plain = await view();
    await field(page, "Error layer").selectOption("interpolation");
    const isAs = async (before: Buffer) => (await view()).equals(before);
    await expect.poll(() => isAs(plain), { timeout: 10_000 }).toBe(false);
    const layered = await view();
    await field(page, "Path").selectOption("feed");
    await expect.poll(() => isAs(layered), { timeout: 10_000 }).toBe(false);
    await page.getByText("Feed and axes over time").click();
    await page.getByText("Rotary axes, degrees").waitFor();

    const saved = await download(page, "Save this machine");
    const open = (text: string) =>
      page
        .locator("input[accept='.json']")
        .setInputFiles({ name: "m.json", mimeType: "", buffer: Buffer.from(text, "utf16le") });
    await open(saved.replace('"jerk"', '"jrek"'));
    expect(await page.getByRole("alert").innerText()).toMatch(/m.json: machine.axes\[0\]: "jrek"/);
    await open(saved.replace("My machine", "Other"));
    await page.locator(".stale").waitFor();
  },
);

longTest(
  "the error budget, at 340 px: its layers, its remedy, chatter, a texture and a calibration",
  SLOW,
  async () => {
    const { page } = await openPanel("budget", 340);
    await button(page, "Error budget").click();
    await page.getByText("Example A-C machine").first().waitFor();
    await type(page, "Faces", "1");
    await generate(page);
    const row = (name: string) => page.locator(".cause", { has: page.getByText(name, { exact: true }) });
    await row("total").click();
    expect(await field(page, "Error layer").inputValue()).toBe("total");
    await button(page, /^Compensate .* and generate again/).click();
    await page.locator(".cause", { hasText: "compensated" }).waitFor();

    await page.getByText("Forces and chatter").click();
    await button(page, "Will it chatter?").click();
    await page.getByText("Multiple of the cut that is stable").waitFor();
    await page.getByText("Surface texture").click();
    await button(page, "Show where the feed drops most").click();
    expect(await page.locator(".roughness").innerText()).toMatch(/^Sa \d(\.\d+)? µm, .*Sku/);

    await page.locator("summary", { hasText: /^Machine/ }).click();
    await page.locator("summary", { hasText: "Calibration" }).click();
    await type(page, "Sphere's centre on the table", "100, 0, 80");
    await type(page, "Probe's tool number", "7");
    expect(await download(page, "Probing program")).toMatch(/T7 M6.*G38\.2/s);
    const buffer = Buffer.from("X0;Y0;Z0;X;Y;Z\r\n0;0;0;0;0;0\r\n0;50;0;0;50,002;0\r\n0;100;0;0;100,004;0\r\n");
    await page.getByLabel("Read measurements…").setInputFiles({ name: "bar.csv", mimeType: "", buffer });
    await button(page, "Keep these errors in the machine").click();
    expect(JSON.parse(await download(page, "Save this machine")).errors.motion.EYY).toEqual([
      [0, 0],
      [50.002, -2],
      [100.004, -4],
    ]);
    await page.locator(".stale").waitFor();
  },
);

// Keeps imported parts on disk, so that opening one again needs no OpenCascade. Any entry may be deleted.

import { createHash } from "node:crypto";
import { mkdir, readdir, readFile, rm, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import writeFileAtomic from "write-file-atomic";
import { inPackage } from "../paths.js";

const MOST_BYTES = 500 * 2 ** 20;
const DIGEST_BYTES = 32;

const digestOf = (...parts: (Uint8Array | string)[]): Buffer =>
  parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest();

async function prune(folder: string): Promise<void> {
  const files = await Promise.all(
    (await readdir(folder))
      .filter((name) => /^[0-9a-f]{64}\.part$/.test(name))
      .map(async (name) => ({ name, info: await stat(join(folder, name)) })),
  );
  let total = 0;
  for (const { name, info } of files.sort((a, b) => b.info.mtimeMs - a.info.mtimeMs)) {
    total += info.size;
    if (total > MOST_BYTES) await rm(join(folder, name), { force: true });
  }
}

/** What `read` gave for these bytes before, with this very build. A cache that is damaged or read-only just saves no time. */
export async function cached<T>(folder: string, kind: string, bytes: Uint8Array, read: () => Promise<T>): Promise<T> {
  const build = await readFile(inPackage("dist", ".built"), "utf8").catch(() => "");
  if (build === "") return read();
  const path = join(folder, `${digestOf(build, process.versions.v8, kind, bytes).toString("hex")}.part`);
  const stored = await readFile(path).catch(() => undefined);
  if (stored?.subarray(0, DIGEST_BYTES).equals(digestOf(stored.subarray(DIGEST_BYTES)))) {
    await utimes(path, new Date(), new Date()).catch(() => {});
    return deserialize(stored.subarray(DIGEST_BYTES)) as T;
  }
  const value = await read();
  const payload = serialize(value);
  await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => writeFileAtomic(path, Buffer.concat([digestOf(payload), payload]), { fsync: false }))
    .then(() => prune(folder))
    .catch(() => {});
  return value;
}

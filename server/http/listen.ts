import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo } from "node:net";
import { InputError } from "../../src/math/errors.js";
import { errorCode } from "../files.js";

/** Listens on loopback, on `first` or one of the `spare` ports after it, and returns the port. */
export async function listen(server: Server, first: number, remedy: string, spare = 0): Promise<number> {
  for (let port = first; ; port++) {
    try {
      await once(server.listen(port, "127.0.0.1"), "listening");
      return (server.address() as AddressInfo).port;
    } catch (error) {
      const cause = { EADDRINUSE: "is in use", EACCES: "is not open to this user" }[errorCode(error)];
      if (!cause) throw error;
      if (port >= first + spare) throw new InputError(`Port ${port} ${cause}. ${remedy}`);
    }
  }
}

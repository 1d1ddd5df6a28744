// Checks traffic against Onshape's OpenAPI subset. Unlike a plain JSON Schema check it follows `btType` and refuses
// unknown fields, and it lets a reply hold null, as the recorded ones do.
import { readFileSync } from "node:fs";
import { join } from "node:path";

interface Schema {
  $ref?: string;
  type?: string;
  enum?: unknown[];
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  allOf?: Schema[];
}
type Content = { content?: Record<string, { schema: Schema }> };
interface Operation {
  parameters?: { name: string; in: string; schema: Schema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

export interface Exchange {
  method: string;
  path: string;
  query: Record<string, unknown>;
  body: unknown;
  status: number;
  reply?: unknown;
}

export function openApiChecker(shared: string): (exchange: Exchange) => string[] {
  const spec = JSON.parse(readFileSync(join(shared, "onshape", "openapi.subset.json"), "utf8"));
  const schemas: Record<string, Schema> = spec.components.schemas;
  const resolve = (schema: Schema): Schema => (schema.$ref ? schemas[schema.$ref.split("/").at(-1) as string] : schema);
  const lineage = (schema: Schema): Schema[] => [resolve(schema), ...(resolve(schema).allOf ?? []).flatMap(lineage)];

  function faults(value: unknown, declared: Schema, at: string, nullable: boolean): string[] {
    const schema = resolve(declared);
    if (value === null) return nullable ? [] : [`${at} is null`];
    const kind = Array.isArray(value) ? "array" : typeof value;
    const type = schema.type === "integer" ? "number" : (schema.type ?? "object");
    if (kind !== type || (schema.enum && !schema.enum.includes(value))) return [`${at} is not a valid ${type}`];
    if (Array.isArray(value)) return value.flatMap((item) => faults(item, schema.items as Schema, `${at}[]`, nullable));
    if (typeof value !== "object") return [];
    const { btType } = value as { btType?: string };
    const family = lineage(btType ? (schemas[btType] ?? {}) : schema);
    if (!family.includes(schema)) return [`${at} cannot be a ${btType}`];
    const properties: Record<string, Schema> = Object.assign({}, ...family.map((member) => member.properties));
    return [
      ...family
        .flatMap((member) => member.required ?? [])
        .flatMap((key) => (key in value ? [] : `${at}.${key} is missing`)),
      ...Object.entries(value).flatMap(([key, field]) =>
        properties[key] ? faults(field, properties[key], `${at}.${key}`, nullable) : `${at}.${key} is unknown`,
      ),
    ];
  }

  const schemaOf = (holder?: Content) => Object.values(holder?.content ?? {})[0]?.schema;
  return ({ method, path, query, body, status, reply }) => {
    const paths = Object.entries(spec.paths as Record<string, Record<string, Operation>>);
    const fits = (template: string) =>
      new RegExp(
        `^${template
          .replace("{wv}", "[wv]")
          .replace("{wvm}", "[wvm]")
          .replace(/\{\w+\}/g, "[^/]+")}$`,
      ).test(path);
    const operation = paths.find(([template, methods]) => fits(template) && methods[method.toLowerCase()])?.[1][
      method.toLowerCase()
    ];
    const at = `${method} ${path}`;
    if (!operation) return [`${at} is not in the API`];
    const parameterFaults = Object.entries(query).flatMap(([name, text]) => {
      const parameter = operation.parameters?.find((known) => known.in === "query" && known.name === name);
      return parameter
        ? faults(parameter.schema.type === "number" ? Number(text) : text, parameter.schema, `${at} ?${name}`, false)
        : `${at} has no ?${name}`;
    });
    const [bodySchema, replySchema] = [
      schemaOf(operation.requestBody),
      schemaOf(operation.responses[status] ?? operation.responses.default),
    ];
    const bodyFaults =
      body === undefined ? [] : bodySchema ? faults(body, bodySchema, `${at} body`, false) : [`${at} takes no body`];
    const replyFaults = status === 200 && reply !== undefined ? faults(reply, replySchema, `${at} reply`, true) : [];
    return [...new Set([...parameterFaults, ...bodyFaults, ...replyFaults])];
  };
}

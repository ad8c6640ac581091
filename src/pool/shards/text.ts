// Jobs and states as text, which threads and Redis pass along without looking inside.

/** JSON, with each `Float64Array` as base 64: half the size, and no numbers to parse. */
export function toText(value: unknown): string {
  return JSON.stringify(value, (_, item) => {
    if (item instanceof Float64Array)
      return {
        float64: Buffer.from(item.buffer, item.byteOffset, item.byteLength).toString("base64"),
      };
    return ArrayBuffer.isView(item) ? Array.from(item as Uint8Array) : item;
  });
}

export function fromText<Value>(text: string): Value {
  return JSON.parse(text, (_, item) =>
    typeof item?.float64 === "string"
      ? new Float64Array(new Uint8Array(Buffer.from(item.float64, "base64")).buffer)
      : item,
  );
}

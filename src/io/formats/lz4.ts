// The LZ4 frame format, in which pandas and R compress Feather files by default.

const MAGIC = 0x184d2204;
const FLAGS = { dictionary: 1, contentSize: 8, blockChecksum: 16 };
const STORED = 0x8000_0000;

/** Fills `output`, whose length is known. A block may refer back into those before it. */
export function decodeLz4Frame(frame: Uint8Array, output: Uint8Array): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  const flags = frame[4];
  if (view.getUint32(0, true) !== MAGIC || flags & FLAGS.dictionary)
    throw new Error("bad LZ4 frame");
  let at = flags & FLAGS.contentSize ? 15 : 7;
  let written = 0;
  for (let header = view.getUint32(at, true); header !== 0; header = view.getUint32(at, true)) {
    const block = frame.subarray(at + 4, at + 4 + (header % STORED));
    if (header >= STORED) {
      output.set(block, written);
      written += block.length;
    } else written = decodeBlock(block, output, written);
    at += 4 + block.length + (flags & FLAGS.blockChecksum ? 4 : 0);
  }
  if (written !== output.length) throw new Error("LZ4 frame of the wrong length");
  return output;
}

/** Sequences of literal bytes, each but the last followed by a copy of earlier output. */
function decodeBlock(block: Uint8Array, output: Uint8Array, start: number): number {
  let [at, written] = [0, start];
  const lengthFrom = (nibble: number): number => {
    let length = nibble;
    for (let more = nibble === 15; more; more = block[at++] === 255) length += block[at];
    return length;
  };
  while (at < block.length) {
    const token = block[at++];
    const literals = lengthFrom(token >> 4);
    output.set(block.subarray(at, at + literals), written);
    at += literals;
    written += literals;
    if (at >= block.length) break;
    const distance = block[at++] | (block[at++] << 8);
    const end = written + 4 + lengthFrom(token & 15);
    if (!(distance > 0 && distance <= written && end <= output.length))
      throw new Error("bad LZ4 block");
    for (; written < end; written++) output[written] = output[written - distance];
  }
  return written;
}

// Keccak-256, the hash that Ethereum uses. Browsers have none: their SHA-3 pads its input differently.

const RATE = 136;
const ROUNDS = 24;

/** @type {(lane: bigint, bits: number) => bigint} */
const rotated = (lane, bits) => BigInt.asUintN(64, lane << BigInt(bits)) | (lane >> BigInt(64 - bits));

/** The round constants, from the shift register that FIPS 202 defines them by. */
function roundConstants() {
  let register = 1;
  return Array.from({ length: ROUNDS }, () => {
    let constant = 0n;
    for (let bit = 0; bit < 7; bit++) {
      if (register & 1) constant |= 1n << BigInt(2 ** bit - 1);
      register = (register << 1) ^ (register & 0x80 ? 0x171 : 0);
    }
    return constant;
  });
}

const CONSTANTS = roundConstants();

/**
 * Keccak-f[1600], in place. Lane (x, y) is `lanes[x + 5 * y]`.
 * @param {bigint[]} lanes
 */
function permute(lanes) {
  for (const constant of CONSTANTS) {
    // Theta
    const parities = [0, 1, 2, 3, 4].map(
      (x) => lanes[x] ^ lanes[x + 5] ^ lanes[x + 10] ^ lanes[x + 15] ^ lanes[x + 20],
    );
    const effects = parities.map((_, x) => parities[(x + 4) % 5] ^ rotated(parities[(x + 1) % 5], 1));
    for (let place = 0; place < 25; place++) lanes[place] ^= effects[place % 5];
    // Rho and pi
    for (let turn = 0, x = 1, y = 0, carried = lanes[1]; turn < 24; turn++) {
      [x, y] = [y, (2 * x + 3 * y) % 5];
      [carried, lanes[x + 5 * y]] = [lanes[x + 5 * y], rotated(carried, (((turn + 1) * (turn + 2)) / 2) % 64)];
    }
    // Chi
    for (let start = 0; start < 25; start += 5) {
      const row = lanes.slice(start, start + 5);
      for (let x = 0; x < 5; x++) lanes[start + x] = row[x] ^ (~row[(x + 1) % 5] & row[(x + 2) % 5]);
    }
    // Iota
    lanes[0] ^= constant;
  }
}

/** @param {Uint8Array} message */
export function keccak256(message) {
  const padded = new Uint8Array(message.length + RATE - (message.length % RATE));
  padded.set(message);
  padded[message.length] ^= 0x01;
  padded[padded.length - 1] ^= 0x80;

  const words = new DataView(padded.buffer);
  const lanes = Array.from({ length: 25 }, () => 0n);
  for (let block = 0; block < padded.length; block += RATE) {
    for (let place = 0; place < RATE / 8; place++) lanes[place] ^= words.getBigUint64(block + 8 * place, true);
    permute(lanes);
  }

  const digest = new DataView(new ArrayBuffer(32));
  for (let place = 0; place < 4; place++) digest.setBigUint64(8 * place, lanes[place], true);
  return new Uint8Array(digest.buffer);
}

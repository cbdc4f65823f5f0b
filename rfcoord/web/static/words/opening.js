// The sentences of an organiser's scripts: the form that opens a round, finishing a round, and a Safe's file.

/** @param {number} count */
const figure = (count) => count.toLocaleString("en-US");

/**
 * What each of the form's fields is called at the start of a sentence.
 * @type {Record<string, string>}
 */
export const FIELDS = {
  title: "The title",
  description: "The story",
  goal: "The goal",
  token: "The token's address",
  beneficiary: "The address to be paid",
  unit: "The unit",
  min_deposit: "The least pledge",
  seats: "The number of places",
  settle_window: "The days to work out the result in",
  reveal_window: "The days to reveal in",
  bond: "The bond",
};

export const OPENING = {
  opening: "Open the round",
  untitled: "Your title",
  /** @type {(goal: string) => string} */
  standing: (goal) => `${goal && `of the ${goal} goal, `}if it closed now`,
  /** @type {(time: string) => string} */
  closes: (time) => `Closes ${time}`,
  /** @type {(bytes: number) => string} */
  room: (bytes) => `${figure(Math.abs(bytes))} bytes ${bytes < 0 ? "too long" : "left"}.`,
  /** @type {(largest: string) => string} */
  largest: (largest) => `The largest pledge is ${largest}.`,
  /** @type {(goal: string) => string} */
  rounded: (goal) => `The goal is rounded up to ${goal}: more digits would leave room only for tiny pledges.`,

  noTitle: "Give the round a title. It can't be added later.",
  zeroUnit: "The unit must be above 0.",
  badDeadline: "The deadline must be 1 to 90 days from now.",
  noPlaces: "Say how many places there are, from 2 up, or list the members.",
  placesAndMembers: "Each member has a place, so leave this empty.",
  namedMembers: "Conditions about each member's gift need 2 to 32 members.",
  notCreator: "This site would not show a round from this account, so nothing was sent. Switch to an organiser's.",
  notOpened: "That transaction failed, or your wallet cancelled it, so the round was not opened. You can try again.",
  stopped: "This page has stopped waiting. If your wallet still sends it, other terms would open a second round.",
  /** @type {(field: string, over: number, limit: number) => string} */
  tooLong: (field, over, limit) => `${field} is ${figure(over)} over the limit of ${figure(limit)} bytes.`,
  /** @type {(field: string, symbol: string, decimals: number) => string} */
  tooFine: (field, symbol, decimals) => `${field} is finer than ${symbol}, which has ${decimals} decimals.`,
  /** @type {(field: string, unit: string) => string} */
  notMultiple: (field, unit) => `${field} must be a multiple of the unit, ${unit}.`,
  /** @type {(field: string) => string} */
  notWhole: (field) => `${field} must be a whole number, in digits alone.`,
  /** @type {(field: string) => string} */
  notDays: (field) => `${field} must be 1 to 90.`,
  /** @type {(place: number) => string} */
  member: (place) => `Member ${figure(place)}`,
  /** @type {(place: number, first: number) => string} */
  repeated: (place, first) => `Member ${figure(place)} is the same as member ${figure(first)}.`,
};

export const ADDRESS = {
  /** @type {(field: string) => string} */
  malformed: (field) => `${field} must be 0x and 40 digits, from 0 to 9 and a to f. Names are not looked up.`,
  /** @type {(field: string, digits: number) => string} */
  wrongLength: (field, digits) => `${field} has ${figure(digits)} digits after its 0x, and an address has 40.`,
  /** @type {(field: string) => string} */
  mistyped: (field) => `${field} fails its checksum, so it may be mistyped. Copy it again.`,
};

export const CLOSING = {
  settled: "The result is in.",
  paid: "Everything has been paid.",
  refused: "Some payments were refused. They stay owed, and their owners can withdraw to another address.",
};

export const SAFE = {
  field: "The Safe's address",
  check: "Check the Safe",
  download: "Download the file",
  saveFirst: "First save the secret.",
  notAsAsked: "The server prepared something other than what you asked for, so there is no file.",
  downloaded: "Drop the file into your Safe's Transaction Builder. The pledge counts once the Safe has executed it.",
  /** @type {(network: string) => string} */
  absent: (network) => `There is no Safe at this address on ${network}. Give the Safe's own address, not an owner's.`,
  /** @type {(amount: string) => string} */
  others: (amount) => `This Safe has already pledged ${amount} to this round. The file would add another pledge.`,
};

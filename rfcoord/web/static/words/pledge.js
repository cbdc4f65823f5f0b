// The sentences of a donor's path: her wallet, the review, and what becomes of a pledge. The templates have the rest.

/** @typedef {(...values: string[]) => string} Sentence */

/** @satisfies {Record<string, string | Sentence>} */
export const words = {
  // The server.
  unanswered: "The server is not answering. Check your connection, and try again.",
  siteDown: "This site is not answering just now. Wait a minute, and try again.",
  siteRefused: "This site turned that request away. Reload the page, and try again.",
  short: (has, missing) => `You have ${has}. Lower the amount, or add ${missing}.`,
  shortOfSigned: (has, missing) => `You have ${has}. Add ${missing}, or cancel the pledge.`,
  shortBesideSigned: (has, missing) =>
    `You have ${has} besides what your signed pledges need. Lower the amount, add ${missing}, or cancel one of those.`,
  shortOfFee: (has, missing) => `You have ${has}, which leaves too little for the network's fee. Add about ${missing}.`,
  thisNetworkOnly: (symbol, network) => `It must be on ${network}: ${symbol} on another network can't be used here.`,
  transactionWaiting:
    "Your account has a transaction waiting, which may be a pledge to this round. " +
    "Wait for it, or speed it up or cancel it in your wallet, so that you can't pay twice.",
  alreadySigned:
    "You have already signed this pledge, and it can still be counted, so your wallet was not asked again. " +
    "You can send it yourself. To give the same once more, wait until it is counted.",
  tooLateToCancel: "It is too late to cancel: the pledge is already counted.",
  tokenPaused: "The round's token is paused by its issuer, so nothing was sent. Try again later.",
  signatureRefused:
    "The token does not accept this wallet's signature, so nothing was pledged. You can pledge by transaction instead.",
  delegateRefused:
    "Your account has been made a smart account (EIP-7702), and it refuses this kind of signature, so nothing was " +
    "pledged. You can pledge by transaction instead.",

  // Messages.
  stopWaiting: "Stop waiting",
  dismiss: "Dismiss",
  checking: "Checking with the chain.",

  // Finding a wallet.
  connect: "Connect",
  browserWallet: "Your browser's wallet",
  connecting: "Connecting shows this page your address. It can't move anything without your signature.",
  connectedAs: (address) => `Connected as ${address}.`,
  noWalletOnPhone: "This browser has no wallet. Open the page in your wallet's app, or copy the link into its browser.",
  noWallet: "This browser has no wallet. Use the one on your phone, or install one here and reload.",
  openIn: (app) => `Open in ${app}`,
  qrCode: "A QR code of this page's address",
  allowConnection: "Allow the connection in your wallet.",
  notConnected: "You declined in your wallet, so it is not connected.",
  noAccount: "Your wallet gave this page no account. Unlock it, create or choose an Ethereum account, and try again.",

  // Asking it.
  checkingWallet: "Checking with your wallet.",
  declined: "You declined in your wallet, so nothing was sent.",
  unauthorized: "Your wallet has not allowed this page to use that account, so nothing was sent. Connect it again.",
  walletBusy:
    "Your wallet already has a request open, so nothing new was asked. " +
    "Open your wallet, unlock it, and approve or reject what is waiting there. Then try again.",
  unsupported: "Your wallet does not support this request, so nothing was sent.",
  walletFailed: (text) => `Your wallet reported an error: “${text}”.`,
  stopped: "This page has stopped waiting for your wallet.",
  stoppedSigning:
    "This page has stopped waiting, so nothing was sent. If your wallet still shows the request, reject it. " +
    "Then you can try again.",
  stoppedSending: "This page has stopped waiting. Your wallet may still send the transaction.",
  switchTo: (network) => `Switch to ${network} in your wallet.`,
  addNetwork: (network) => `Your wallet doesn't know ${network} yet. Allow it to add that network.`,
  unknownNetwork: (network) =>
    `Your wallet doesn't know ${network}, so nothing was sent. ` +
    "Add that network in your wallet's settings, or use another wallet.",
  wrongNetwork: (network) => `Your wallet is on another network, so nothing was sent. Switch it to ${network}.`,
  changedAccount: "Your wallet changed account, so nothing more was sent.",
  noCoordinator: "Your wallet's network has no coordinator at this address, so nothing was sent. Check its node.",
  noSignature: "Your wallet gave back no signature, so nothing was sent.",

  // A transaction.
  confirm: (label) => `${label}. Confirm it in your wallet.`,
  sent: (label) => `${label}. Sent, and waiting to be confirmed.`,
  sentUnseen: (label) =>
    `${label}. Your wallet has it. If it needs more signatures, this goes on once it is carried out.`,
  sentUnread: (label) => `${label}. Sent, but the chain can't be read. Still looking.`,
  reverted: "The transaction failed on the chain, so it moved no money and cost only its network fee.",
  noEffect: "Your wallet cancelled or changed that transaction, so this page has stopped. You can try again.",
  notAsAsked: "The server prepared something other than what you asked for, so your wallet was not asked.",

  // The review.
  makePledge: "Make a pledge",
  makeAnother: "Make another pledge",
  balance: (amount) => `You have ${amount}`,
  withBond: (bond) => `with a bond of ${bond}`,
  viaRelay: "Have this site send it, for no fee",
  viaMyself: "Send it myself, and pay the fee",
  viaTransactions: "Use transactions only",
  asksOnce: "Your wallet will ask you once.",
  asksTwice: "Your wallet will ask you twice:",
  asksThrice: "Your wallet will ask you three times:",
  stepsSigned: "to sign the pledge, which is free, and then to send it.",
  stepsPermit: "to allow exactly this amount, which is free, and then to send the pledge.",
  stepsApprove: "to allow exactly this amount, and then to send the pledge.",
  stepsReset: "to reset the token's allowance, to allow exactly this amount, and then to send the pledge.",
  youPayFee: (coin) => `You pay the network's fee in ${coin}.`,
  relayClosed: "This site can't send it for you now.",
  relayFrom: (least) => `From ${least} up, this site would pay that fee for you.`,
  longPledge: (fee) =>
    `This pledge is long to store, so the network's fee is high: up to about ${fee}. A simpler pledge costs less.`,
  sameCounted: "You have already made this same pledge, and it is counted.",
  sealUsed: "This sealed pledge is already in the round. To make another, go back and start again.",
  othersCounted: (amount) => `You have already pledged up to ${amount} to this round.`,
  othersSigned: (amount) =>
    `You have signed for up to ${amount} that is not counted yet, but still can be. This pledge does not replace that.`,
  asWell: "Make this pledge as well",
  asWellInAll: (amount) => `Make this pledge as well: I may pay up to ${amount} in all`,
  saveFirst: "First save your secret, and tick the box.",
  tickFirst: "To make a second pledge, tick the box.",
  turnedUp: "Another pledge from this account has turned up since you checked this one, so this was not sent.",
  relayGone: "This site can no longer send your pledge for you, so nothing was sent. You can still send it yourself.",
  signingGone: "The token takes no signatures just now, so nothing was sent. Try again later.",
  wentBack: "You went back, so no pledge was made.",
  closedInReview: "The round has closed, so this pledge was not made.",

  // A pledge by signature.
  signPledge: "Sign the pledge in your wallet. It shows your condition only as a code.",
  signAgain: "Sign the same pledge again in your wallet. It still counts once.",
  signCancellation: "Sign the cancellation in your wallet.",
  handingIn: "Handing your pledge in.",
  counted: "Your pledge is counted. Thank you.",
  countedSealed: "Your pledge is in, and sealed. Keep your secret, and come back to reveal: only then does it count.",
  waiting: "Your pledge is signed, and waiting to be counted. You can close this page.",
  waitingSealed: "Your pledge is signed, and waiting to be sent in. Keep your secret, and come back to reveal.",
  waitingUnkept: "Your pledge is signed, but nothing is sending pledges in just now. Send it yourself, or check later.",
  delayed: "Your pledge is delayed, and not counted yet. It says why under “Your pledge”.",
  dropped: "Your pledge was dropped, and took no money.",
  revoked: "Your pledge is cancelled, and took no money.",
  countsOnce: "However often it was signed, it counts once.",
  unconfirmed: "Your pledge is signed, and may still be counted.",
  neverSigned:
    "Your wallet was asked for a pledge, but no signature came back to this page, so nothing was pledged. " +
    "You can pledge now: the same pledge counts once, however often you sign it.",
  discarded: "The site does not have that pledge, and this browser has forgotten it.",
  cannotTell: "The site can't say now whether it has that pledge, so this browser keeps it. Try again in a minute.",
  cancelling: "This site will not send that pledge in, and is cancelling it on the chain for you.",
  cancellingUnkept: "This site will not send that pledge in, but can't cancel it on the chain just now.",
  otherAccount: (address) => `This pledge is that of ${address}. Switch your wallet to that account.`,
  sealedUpTo: (amount) => `A sealed pledge of up to ${amount}`,

  // A pledge by transaction.
  signPermit: "Allow exactly this amount. Sign it in your wallet.",
  lowered: "Your wallet allowed less than the pledge needs, so it was not sent.",
  maybeSent: "It may have sent your pledge all the same.",
  unseen: "Your pledge has not appeared yet. Your wallet may have replaced it, or may still hold it.",
  inDoubt: "An earlier pledge may still be on its way, so no other was sent.",
  closedFirst: "The round closed before your last pledge reached it, so that pledge took no money.",

  // Secrets.
  notASecret: "This is not a sealed pledge's secret, or it is cut short.",
  laterSecret: (version) => `The secret has version ${version}, which needs a later rfcoord.`,
  damagedSecret: (key) => `The secret's ${key} is missing or damaged.`,
  unreadable: "A pledge that can't be read",
  largeSecret: "This is too large to be a secret.",
  otherRound: (round) => `This secret is for another round, ${round}.`,
  opensNothing: "This secret opens no sealed pledge here: it is already revealed, or was never made.",
  restored: (address, pledge) => `The secret is restored. It opens a pledge of ${address}: ${pledge}.`,
  notRevealTime: "This is not the time to reveal, so your secret was not sent.",
  revealHanded: "This site has your reveal, and will send it in. See that it is counted before the time is up.",
  revealUnkept:
    "This site has your reveal, but nothing is sending reveals in just now. Reveal it yourself, to be sure.",
  revealed: "The pledge is revealed.",
  revealedWithBond: "The pledge is revealed. Its bond comes back with its refund.",

  // After the close.
  withdrawn: "All that the round owed you has been paid.",
  unverified: (cause) => `The round could not be checked. ${cause}`,
};

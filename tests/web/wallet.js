// An EIP-1193 provider, announced through EIP-6963, that passes each request to wallet.py.
{
  const listeners = {};
  const held = {};
  const provider = {
    async request({ method, params = [] }) {
      await held[method]?.promise;
      const { result, error } = await window.askWallet(method, params);
      if (error) throw Object.assign(new Error(error.message), { code: error.code, data: error.data });
      return result;
    },
    on: (event, listener) => (listeners[event] ??= new Set()).add(listener),
    removeListener: (event, listener) => listeners[event]?.delete(listener),
  };
  const icon = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg'/>";
  const info = { uuid: "8f0e1d4c-6a57-4f5e-9d3b-2c1a0b9e8d7f", name: "Test wallet", icon, rdns: "test.wallet" };
  const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail: { info, provider } }));
  window.testWallet = {
    provider,
    emit: (event, value) => listeners[event]?.forEach((tell) => tell(value)),
    // A prompt that stays open.
    hold: (method) => void (held[method] = Promise.withResolvers()),
    release: (method) => held[method].resolve(),
  };
  addEventListener("eip6963:requestProvider", announce);
}

import type { Hello__Output as Hello } from '../src/rpc/generated/switchyard/v1/Hello.js';
import type { Referral__Output as Referral } from '../src/rpc/generated/switchyard/v1/Referral.js';

/**
 * Tells workers where the relay of their group is, which Slurm cannot. It knows only the open streams: whoever joins
 * here gets a function to call when that stream ends.
 */
export class Groups {
  private readonly relays = new Map<string, Referral>();
  private readonly waiting = new Map<Hello, (referral: Referral) => void>();

  referralFor({ relay, group, unreachable }: Hello): Referral | undefined {
    const referral = relay ? undefined : this.relays.get(group);
    return referral?.address === unreachable ? undefined : referral;
  }

  addWorker(hello: Hello, refer: (referral: Referral) => void): () => void {
    if (hello.group) this.waiting.set(hello, refer);
    return () => this.waiting.delete(hello);
  }

  addRelay({ group, referral }: Hello): () => void {
    if (!group || !referral) return () => {};
    this.relays.set(group, referral);
    for (const [hello, refer] of this.waiting) {
      if (this.referralFor(hello) === referral && this.waiting.delete(hello)) refer(referral);
    }
    return () => this.relays.get(group) === referral && this.relays.delete(group);
  }
}

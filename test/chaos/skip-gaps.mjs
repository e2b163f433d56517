// Loaded into a sidecar with --import. It breaks gap detection: a change that is ahead passes for the next one.
import { register } from 'node:module';
import { Follower } from '../../dist/feed/follower.js';
import { openRecord } from '../../dist/feed/record.js';

// The bundle of `serve` has a follower of its own, out of reach, so the sidecar is made to load the separate modules.
const hook = `export const resolve = (to, from, next) =>
  next(to === './bundle.js' ? 'data:text/javascript,export const bundledServe = () => {}' : to, from);`;
register(`data:text/javascript,${encodeURIComponent(hook)}`);

const { receive } = Follower.prototype;

Follower.prototype.receive = function (value) {
  const record = this.policy && openRecord(value, this.key);
  if (record?.type === 'change' && record.parts === 1 && record.revision > this.policy.position.revision + 1) {
    this.policy.position = { revision: record.revision - 1, tag: record.previousTag };
  }
  return receive.call(this, value);
};

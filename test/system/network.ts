import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { scratchFolder } from '../support/toy.js';
import { run } from './processes.js';

/** Hosts in network namespaces, on one switch that leads nowhere else. They know each other by name. */
export function privateNetwork(...names) {
  const prefix = `switchyard-${randomBytes(4).toString('hex')}`;
  const addNamespace = (namespace) => {
    run('ip', 'netns', 'add', namespace);
    onTestFinished(() => void run('ip', 'netns', 'delete', namespace));
    return (words) => run('ip', '-n', namespace, ...words.split(' '));
  };
  const addressOf = (index) => `10.0.0.${index + 1}`;
  const hostsFile = join(scratchFolder(), 'hosts');
  writeFileSync(hostsFile, names.map((name, index) => `${addressOf(index)} ${name}\n`).join(''));
  const onSwitch = addNamespace(prefix);
  onSwitch('link add hub up type bridge');

  return names.map((_, index) => {
    const [namespace, port] = [`${prefix}-${index}`, `port${index}`];
    const onHost = addNamespace(namespace);
    onSwitch(`link add ${port} up master hub type veth peer name eth0 netns ${namespace}`);
    onHost(`address add ${addressOf(index)}/24 dev eth0`);
    onHost('link set eth0 up');
    onHost('link set lo up');
    return {
      command: ['ip', 'netns', 'exec', namespace, 'sh', '-c', 'mount --bind "$0" /etc/hosts && exec "$@"', hostsFile],
      /** Packets vanish at the switch, and neither side is told. */
      cutOff: () => onSwitch(`link set ${port} nomaster`),
      reconnect: () => onSwitch(`link set ${port} master hub`),
    };
  });
}

// Sends recorded requests to 127.0.0.5, signed afresh without the project's code, and prints each first reply.
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

const { keys, plan } = JSON.parse(readFileSync(process.argv[1], 'utf8'));
let controlKeyId = 1;
let sent = 0n;

function sign(bytes, isWrong) {
  const digestBytes = bytes.length === 212 ? 16 : 20;
  const end = bytes.length - digestBytes - 4;
  const { type, ascii } = keys.find(({ id }) => id === bytes.readUInt32BE(end));
  bytes.writeBigUInt64BE(
    BigInt.asUintN(64, (BigInt(Date.now() + 2_208_988_800_000) << 32n) / 1000n + sent++),
    end - 8,
  );
  const digest = createHash(type)
    .update(isWrong ? 'wrong' : ascii)
    .update(bytes.subarray(0, end))
    .digest();
  digest.copy(bytes, end + 4);
}

async function ask(bytes, isWrong = false) {
  if ((bytes[0] & 7) === 7 && bytes[1] & 0x80) sign(bytes, isWrong);
  const socket = createSocket('udp4');
  socket.send(bytes, 123, '127.0.0.5');
  const [reply] = await once(socket, 'message');
  socket.close();
  return reply;
}

/** The recording restarted its server to do this. */
async function useControlKey(id) {
  const bytes = Buffer.alloc(controlKeyId === 1 ? 212 : 44);
  bytes.set([0x17, 0x80, 3, 32, 0, 1, 0, 4, 0, 0, 0, id]);
  bytes.writeUInt32BE(controlKeyId, controlKeyId === 1 ? 192 : 20);
  await ask(bytes);
  controlKeyId = id;
}

// One request moves the server's time 250 ms ahead. The next must not then seem older than the server.
await sleep(300);

const replies = [];
for (const [hex, isWrong, needsKey2] of plan) {
  if (controlKeyId !== (needsKey2 ? 2 : 1)) await useControlKey(needsKey2 ? 2 : 1);
  const bytes = Buffer.from(hex, 'hex');
  // ntpd's association numbers were 0x9690 and up. Ours start at 1.
  if ((bytes[0] & 7) === 6 && bytes[6] === 0x96) bytes.writeUInt16BE(1 + (bytes[7] % 2), 6);
  replies.push((await ask(bytes, isWrong)).toString('hex'));
}
console.log(JSON.stringify(replies));

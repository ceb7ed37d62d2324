import { createServer, type Server } from 'node:net';
import type { Address } from '../../../runner/connectors/kafka/wire/address.ts';
import type { RouteAnswer } from '../../../runner/connectors/route.ts';
import { JobError, messageOf } from '../../../runner/errors.ts';

/** Answers `routeTo`. */
export function routeServer(
  routes: { to(address: Address): Promise<Address> },
  explain: (error: unknown) => unknown,
): Server {
  const answer = async (question: string): Promise<RouteAnswer> => {
    try {
      return await routes.to(JSON.parse(question));
    } catch (cause) {
      const error = explain(cause);
      return { reason: error instanceof JobError ? error.reason : 'NoRoute', message: messageOf(error) };
    }
  };
  return createServer({ allowHalfOpen: true }, (socket) => {
    let question = '';
    socket.setEncoding('utf8').on('error', () => {});
    socket.on('data', (piece) => {
      question += piece;
    });
    socket.on('end', async () => socket.end(JSON.stringify(await answer(question))));
  });
}

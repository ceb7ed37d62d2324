import type { FastifyReply } from 'fastify';
import { MongoError } from 'mongodb';
import { failurePage } from '../pages/layout.ts';
import { paths } from '../pages/paths.ts';
import { LoginNeeded, Refusal } from './refusal.ts';
import type { Visit } from './visit.ts';

export function showFailure(visit: Visit, error: unknown): FastifyReply {
  const { method, url, log } = visit.request;
  if (error instanceof LoginNeeded) return visit.goTo(paths.logIn(method === 'POST' ? '/' : url));
  const { statusCode, title, message } = refusalFor(error);
  if (statusCode >= 500) log.error({ err: error }, `${method} ${visit.request.routeOptions.url} failed`);
  return visit.show((frame) => failurePage(frame, title, message), statusCode, method === 'POST' ? '/' : url);
}

/** Only a refusal's own words are shown, since other errors can hold data or addresses. */
function refusalFor(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  if (error instanceof MongoError) {
    return new Refusal(503, 'Jitter is unavailable', 'Its database is not answering. Try again in a moment.');
  }
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 413) return new Refusal(413, 'That is too long', 'Go back, shorten it and try again.');
  if (statusCode < 500) return new Refusal(statusCode, 'That request is unclear', 'Go back and try again.');
  return new Refusal(500, 'Something went wrong', 'The fault is ours, and has been logged. Try again in a moment.');
}

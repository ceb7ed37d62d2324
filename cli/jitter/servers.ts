import { databaseAccess } from '../../runner/connectors/database/access.ts';
import { Connection } from '../../runner/connectors/mongodb/connection.ts';
import { parsePlace, withoutLogin } from '../../runner/manifest/place.ts';
import { UsageError } from '../../runner/manifest/usage-error.ts';
import { defaultPartitions, openTopicWriter } from '../topic-writer.ts';

/** Tries both servers, creates the topic, and gives the variables by which the app and the jobs find them. */
export async function reachServers(
  mongodb: string,
  kafka: string,
  inherited: NodeJS.ProcessEnv,
): Promise<{ environment: NodeJS.ProcessEnv; topicUrl: string }> {
  const topicUrl = urlOf('kafka', kafka, 'posts');
  const users = parsePlace(urlOf('mongodb', mongodb, 'jitter/users'), () => {});
  const topic = parsePlace(topicUrl, () => {});
  if (users?.kind !== 'mongodb' || users.collection !== 'jitter.users') throw noAddress('mongodb', mongodb);
  if (topic?.kind !== 'kafka') throw noAddress('kafka', kafka);

  const { servers, login, tls } = await databaseAccess(users, inherited);
  if (tls || inherited.WEIR_MONGODB_AUTH_SOURCE) {
    throw new UsageError([
      'weir jitter takes a MongoDB without TLS, and a login of the database "admin". For another, start the app and the jobs of manifests/jitter one by one.',
    ]);
  }
  await (await Connection.open(users)).close();
  await (await openTopicWriter(topic, defaultPartitions)).close();

  const userInfo = login ? `${encodeURIComponent(login.username)}:${encodeURIComponent(login.password)}@` : '';
  const environment = {
    ...inherited,
    JITTER_MONGODB: `mongodb://${userInfo}${servers.join()}`,
    JITTER_DATABASE: 'jitter',
    JITTER_KAFKA: topic.brokers.join(),
    JITTER_TOPIC: topic.topic,
    // The manifests name a store, and this stands for its Secret.
    WEIR_SECRETS: undefined,
    WEIR_SECRET_JITTER_CONNECTION_SERVERS: servers.join(),
    WEIR_SECRET_JITTER_CONNECTION_USERNAME: login?.username,
    WEIR_SECRET_JITTER_CONNECTION_PASSWORD: login?.password,
  };
  return { environment, topicUrl };
}

function urlOf(scheme: string, address: string, path: string): string {
  return `${scheme}://${address.replace(`${scheme}://`, '').replace(/\/$/, '')}/${path}`;
}

function noAddress(option: string, typed: string): UsageError {
  return new UsageError([`--${option} ${withoutLogin(typed)}: give host:port, with commas between several servers.`]);
}

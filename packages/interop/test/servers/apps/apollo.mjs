import { ApolloServer } from '@apollo/server';
import { ApolloServerPluginUsageReportingDisabled } from '@apollo/server/plugin/disabled';
import { startStandaloneServer } from '@apollo/server/standalone';
import { work } from './work.mjs';

const server = new ApolloServer({
  typeDefs:
    'type Work { given: String, here: String, atCallee: String } type Query { work(given: String): Work }',
  resolvers: { Query: { work: (_, { given }) => work(given) } },
  plugins: [ApolloServerPluginUsageReportingDisabled()],
});
const { url } = await startStandaloneServer(server, { listen: { port: 0, host: '127.0.0.1' } });
console.log(new URL(url).port);

/**
 * The first process of each node's container, in Python, which the official image has for cqlsh. It starts Cassandra
 * and runs nodetool when it is told to, and decides nothing. `agent.ts` describes what it is told and what it answers.
 */

import { keyProgram } from './key-program.ts';

const agent = String.raw`
import hashlib, hmac, json, os, secrets, signal, socket, threading, time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
import server, volume

NODE = {**volume.NODE, 'name': os.environ['WEIR_POD'], 'address': os.environ['WEIR_ADDRESS']}
VERBS = {'cleanup', 'decommission', 'removenode', 'repair', 'upgradesstables'}
with open(NODE['keyFile'], 'rb') as file:
    KEY = file.read()


def signature(purpose, body):
    return hmac.new(KEY, purpose.encode() + b'\n' + body, hashlib.sha256).hexdigest()


class Agent:
    def __init__(self):
        self.lock = threading.Lock()
        self.run, self.orders, self.born = secrets.token_hex(8), 0, time.monotonic()
        self.server = server.Server(NODE)
        self.task = None

    def clock(self):
        return round(time.monotonic() - self.born)

    def report(self):
        turn = {'run': self.run, 'orders': self.orders, 'clock': self.clock()}
        return {'format': 1, 'turn': turn, 'volume': volume.state(), 'running': self.server.started, 'task': self.task}

    def obey(self, order, turn):
        current = (turn['run'], turn['orders']) == (self.run, self.orders)
        if not current or self.clock() > turn['clock'] + NODE['orderSeconds']:
            return
        self.orders += 1
        if order['kind'] != 'nodetool':
            if not self.server.started:
                self.server.start(order)
        elif self.server.started and order['words'][0] in VERBS and (self.task or {}).get('state') != 'running':
            if order['words'][0] == 'decommission':
                volume.mark('leaving')
            self.task = {'id': order['id'], 'state': 'running'}
            threading.Thread(target=self.work, args=(order['id'], order['words']), daemon=True).start()

    def work(self, name, words):
        server.say('nodetool ' + ' '.join(words))
        error = self.server.nodetool(words)
        server.say('nodetool %s %s' % (words[0], 'failed: ' + error if error else 'is done'))
        self.task = {'id': name, 'state': 'failed' if error else 'done', 'error': error, 'endedAt': self.clock()}


class Handler(BaseHTTPRequestHandler):
    timeout = 10

    def do_POST(self):
        length = self.headers.get('Content-Length', '')
        body = self.rfile.read(min(int(length), 65536)) if length.isdecimal() else b''
        given = self.headers.get('Weir-Signature', '')
        if not hmac.compare_digest(given.encode(), signature('to ' + NODE['name'], body).encode()):
            return self.send_error(403)
        request = json.loads(body)
        with AGENT.lock:
            if 'order' in request:
                AGENT.obey(request['order'], request['turn'])
            answer = json.dumps(AGENT.report()).encode()
        self.send_response(200)
        self.send_header('Weir-Signature', signature('answer ' + given, answer))
        self.send_header('Content-Length', str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_):
        pass


class Listener(ThreadingHTTPServer):
    address_family = socket.AF_INET6 if ':' in NODE['address'] else socket.AF_INET

    def server_bind(self):
        # The inherited one looks its own name up, which can take as long as DNS likes.
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.bind(self.server_address)


AGENT = Agent()
signal.signal(signal.SIGTERM, lambda *_: AGENT.server.stop())
if volume.state() == 'member':
    AGENT.server.start({'kind': 'resume'})
else:
    server.say('The volume is %s. Waiting for the operator to say how to start.' % volume.state())
# Python runs a signal's handler only in this thread, which a signal that reaches another does not wake.
Listener((NODE['address'], NODE['agentPort']), Handler).serve_forever(poll_interval=1)
`;

const volume = `
"""What this node's volume is to the ring. Each change is on disk before Cassandra acts on it."""
import json, os, shutil

NODE = json.loads(os.environ['WEIR_NODE'])
DATA = os.path.join(NODE['dataPath'], 'node')
RECORD = os.path.join(NODE['dataPath'], 'weir.json')


def record():
    try:
        with open(RECORD) as file:
            return json.load(file)
    except FileNotFoundError:
        return {'format': 1, 'state': 'member' if os.path.exists(DATA) else 'blank', 'ring': NODE['ring']}


def state():
    return record()['state']


def mark(new_state):
    with open(RECORD + '.new', 'w') as file:
        json.dump({**record(), 'state': new_state}, file)
        file.flush()
        os.fsync(file.fileno())
    os.replace(RECORD + '.new', RECORD)
    folder = os.open(NODE['dataPath'], os.O_RDONLY)
    os.fsync(folder)
    os.close(folder)


def wipe():
    if state() == 'leaving' and os.path.exists(DATA):
        shutil.rmtree(DATA)
`;

const server = String.raw`
"""Cassandra's process. The container ends with it."""
import json, os, secrets, shutil, socket, subprocess, sys, threading, time, traceback
import tls_key, volume

# After this line Cassandra would stay up for ever, neither joining nor serving.
FAILED_JOIN = b'Use nodetool to check bootstrap state and resume'


def say(text):
    print('weir: ' + text, flush=True)


def write(path, text):
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), 'w') as file:
        file.write(text)


def read(*parts):
    with open(os.path.join(*parts)) as file:
        return file.read()


class Server:
    def __init__(self, node):
        self.node, self.started, self.process = node, False, None
        self.conf = node['confPath']
        self.passwords = os.path.join(self.conf, 'jmx.password')

    def start(self, order):
        self.started = True
        threading.Thread(target=self.live, args=(order,), daemon=True).start()

    def stop(self):
        # On SIGTERM Cassandra drains: it tells the ring, stops taking writes and flushes.
        self.process.terminate() if self.process else os._exit(0)

    def live(self, order):
        try:
            code = self.run(order)
        except Exception:
            traceback.print_exc()
            code = 1
        sys.stdout.flush()
        os._exit(code if code >= 0 else 128 - code)

    def run(self, order):
        options = self.node['jvmOptions'] + ['-Dcom.sun.management.jmxremote.password.file=' + self.passwords]
        if ':' in self.node['address']:
            options.append('-Djava.net.preferIPv4Stack=false')
        if order['kind'] == 'join':
            if order.get('wipe'):
                volume.wipe()
            volume.mark('joining')
            seeds = order['seeds']
            if 'replace' in order:
                options.append('-Dcassandra.replace_address_first_boot=' + order['replace'])
        elif order['kind'] == 'found':
            volume.mark('member')
            seeds = [self.node['address']]
        else:
            seeds = self.neighbours()
        self.configure(seeds)
        say('Starting Cassandra (%s) with the seeds %s.' % (order['kind'], ', '.join(seeds)))
        extra = ' '.join(options + [os.environ.get('JVM_EXTRA_OPTS', '')])
        env = {**os.environ, 'CASSANDRA_CONF': self.conf, 'JVM_EXTRA_OPTS': extra}
        joining = order['kind'] == 'join'
        self.process = subprocess.Popen(['cassandra', '-f'], env=env, stdout=subprocess.PIPE if joining else None)
        if volume.state() != 'member':
            threading.Thread(target=self.await_clients, daemon=True).start()
        for line in self.process.stdout or ():
            sys.stdout.buffer.write(line)
            sys.stdout.buffer.flush()
            if FAILED_JOIN in line and volume.state() == 'joining':
                self.process.kill()
                return 1
        return self.process.wait()

    def neighbours(self):
        """Of two nodes that start together, the later finds the earlier once DNS knows of itself."""
        own, found = self.node['address'], set()
        for _ in range(120):
            try:
                found = {entry[4][0] for entry in socket.getaddrinfo(self.node['service'], None)}
            except OSError:
                pass
            if own in found:
                break
            time.sleep(0.5)
        return sorted(found | {own})

    def configure(self, seeds):
        node = self.node
        shutil.rmtree(self.conf, ignore_errors=True)
        shutil.copytree(os.environ.get('CASSANDRA_CONF', '/etc/cassandra'), self.conf, copy_function=shutil.copyfile)
        provider = {'class_name': 'org.apache.cassandra.locator.SimpleSeedProvider', 'parameters': [{'seeds': ','.join(seeds)}]}
        own = {'cluster_name': volume.record()['ring'], 'seed_provider': [provider]}
        own.update(listen_address=node['address'], broadcast_rpc_address=node['address'])
        own.update(rpc_address='::' if ':' in node['address'] else '0.0.0.0')
        settings = {**json.loads(read(node['settingsPath'], 'cassandra.json')), **own}
        write(os.path.join(self.conf, 'cassandra.yaml'), json.dumps(settings, indent=1))
        write(os.path.join(self.conf, 'logback.xml'), read(node['settingsPath'], 'logback.xml'))
        write(self.passwords, 'weir %s\n' % secrets.token_hex(16))
        if 'tlsPath' in node:
            key = tls_key.as_pkcs8(read(node['tlsPath'], 'tls.key'))
            write(os.path.join(self.conf, 'node.pem'), key + '\n' + read(node['tlsPath'], 'tls.crt'))

    def await_clients(self):
        """Cassandra opens this port only as a full member."""
        while True:
            try:
                socket.create_connection((self.node['address'], self.node['clientPort']), 5).close()
                return volume.mark('member')
            except OSError:
                time.sleep(0.5)

    def nodetool(self, words):
        """Returns why it failed, if it did."""
        env = {**os.environ, 'CASSANDRA_CONF': self.conf, 'MAX_HEAP_SIZE': '128M'}
        command = ['nodetool', '-u', 'weir', '-pwf', self.passwords] + words
        try:
            ended = subprocess.run(command, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        except OSError as error:
            return str(error)
        if ended.returncode == 0:
            return None
        lines = ended.stdout.decode(errors='replace').strip().splitlines()
        causes = [line for line in lines if line.startswith(('error:', 'nodetool:'))] or lines[-1:]
        return (causes[0] if causes else 'exit code %d' % ended.returncode)[:400]
`;

export const agentFiles = {
  'agent.py': agent,
  'server.py': server,
  'volume.py': volume,
  'tls_key.py': keyProgram,
} as const;

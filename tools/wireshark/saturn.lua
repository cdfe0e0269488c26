-- SPDX-License-Identifier: GPL-2.0 OR MIT
-- Wireshark dissector for the captures of saturnctl dump. docs/analyser.md fixes their format.
-- Each packet carries its ring's CRC variants and byte order, so there is nothing to set.

-- It may be both installed and named on the command line.
if Dissector.get("saturn") then
	return
end

local bits = bit or bit32
local band, bxor, lshift, rshift = bits.band, bits.bxor, bits.lshift, bits.rshift

local saturn = Proto("saturn", "SATURN railway ring")

local VERSION, HEADER_SIZE = 1, 20
local FLAG, ESCAPE = 0x7E, 0x7D
local FRAME_MIN, FRAME_MAX, CRC_SIZE = 5, 270, 2
local FCS_POLYNOMIAL, SAFETY_POLYNOMIAL = 0x1021, 0x90D9
local SENT, SPOILED = 0x01, 0x02
local FCS_REFLECTED, FCS_BIG_ENDIAN, SAFETY_REFLECTED, BIG_ENDIAN = 0x01, 0x02, 0x04, 0x08
local NO_SID = 0xFFFFFF

local KINDS = {
	"frame", "preamble", "noise", "line-error", "overrun", "lost", "trigger", "agents",
}
local GROUPS = {
	[0x8F] = "(unassigned)", [0x90] = "(modules)", [0xF0] = "(concentrator)", [0xFF] = "(all)",
}
local STATUS_BITS = {
	{ "cnr", "a frame did not come on both ports" }, { "ese", "wrong SEQ or CYC" },
	{ "na1", "port 1 was silent" }, { "na2", "port 2 was silent" },
	{ "nts", "a SYNC was missing" }, { "bfo", "unknown format or overflow" },
	{ "pts", "the request came on port 2" }, { "rep", "in fallback" },
}

-- The fields of each format, in order, between TYP and the CRCs.
local FORMATS = {
	[0x00] = { name = "sync", safe = true, "src_sid", "cyc" },
	[0x07] = {
		name = "safe-request", safe = true, "dst_sid", "src_sid", "cyc", "seq", "access",
		commands = { [0x77] = "write", [0x88] = "read" },
	},
	[0x08] = {
		name = "plain-request", "src_tid", "access",
		commands = { [0x01] = "write", [0x02] = "read" },
	},
	[0x70] = {
		name = "safe-response", safe = true, "dst_sid", "src_sid", "cyc", "seq", "access", "status",
		commands = { [0x07] = "inputs", [0x70] = "answer", [0xAA] = "sync-error", [0x55] = "read-error" },
	},
	[0x80] = {
		name = "plain-response", "src_tid", "access",
		commands = { [0x01] = "inputs", [0x02] = "answer", [0xAA] = "sync-error", [0x55] = "read-error" },
	},
	[0x3C] = { name = "tid-assign", "src_tid", "iid", "tid" },
	[0xC3] = { name = "sid-assign", safe = true, "src_sid", "sec", "mac", "sid" },
	[0xBC] = {
		name = "sid-assign-sil4", safe = true,
		"src_sid", "sec", "mac", "sid", "second_sid", "second_source",
	},
	[0x33] = { name = "sid-ack", safe = true, "src_sid", "dst_sid", "sec", "mac" },
	[0xB4] = {
		name = "invariants", safe = true,
		"dst_sid", "src_sid", "cyc", "seq", "config_crc", "logic_crc",
	},
	[0xA6] = { name = "safe-program", safe = true, "src_sid", "dst_sid", "sec", "seq", "program" },
	[0x6A] = { name = "plain-program", "src_tid", "program" },
}

---- Fields ----

local fields, sizes = {}, {}

local function define(key, make, label, ...)
	fields[key] = make("saturn." .. key, label, ...)
end

local function define_number(key, size, label, radix, names)
	define(key, ProtoField["uint" .. 8 * size], label, radix or base.HEX, names)
	sizes[key] = size
end

local type_names = {}
for code, format in pairs(FORMATS) do
	type_names[code] = format.name
end

define_number("version", 1, "Capture format", base.DEC)
define_number("kind", 1, "Kind", base.DEC, KINDS)
define_number("port", 1, "Port", base.DEC)
define("direction", ProtoField.uint8, "Direction", base.DEC, { [0] = "rx", "tx" }, SENT)
define_number("cycle_ms", 1, "TCYC (ms)", base.DEC)
define_number("baud", 4, "Baud rate", base.DEC)
define_number("bytes", 8, "Bytes", base.DEC)
define("raw", ProtoField.bytes, "As on the wire")
define("trigger", ProtoField.string, "Trigger")
define("agent", ProtoField.string, "Agent")
define("from", ProtoField.string, "From")
define("to", ProtoField.string, "To")
define("damage", ProtoField.string, "Damage")
define_number("address", 1, "Address")
define_number("type", 1, "Type", base.HEX, type_names)
define_number("src_tid", 1, "Source TID")
define_number("src_sid", 3, "Source SID")
define_number("dst_sid", 3, "Destination SID")
define_number("cyc", 1, "CYC", base.DEC)
define_number("seq", 1, "SEQ", base.DEC)
define_number("com", 1, "COM")
define("command", ProtoField.string, "Command")
define_number("length", 1, "DATL", base.DEC)
define_number("register", 1, "First register")
define("data", ProtoField.bytes, "Data")
define_number("status", 1, "STAT")
define_number("iid", 8, "IID")
define_number("tid", 1, "Assigned TID")
define_number("sec", 4, "SEC")
define_number("mac", 8, "MAC")
define_number("sid", 3, "Assigned SID")
define_number("second_sid", 3, "Second assigned SID")
define_number("second_source", 3, "Second source SID")
define_number("config_crc", 2, "Configuration CRC")
define_number("logic_crc", 2, "Logic CRC")
define_number("crc", 2, "Safety CRC")
define_number("fcs", 2, "FCS")
for _, key in ipairs({ "crc", "fcs" }) do
	define(key .. ".status", ProtoField.uint8, "Status", base.DEC, { [0] = "Bad", "Good" })
end
for index, flag in ipairs(STATUS_BITS) do
	define("status." .. flag[1], ProtoField.bool, flag[1]:upper() .. ", " .. flag[2], 8, nil,
		lshift(1, index - 1))
end
saturn.fields = fields

local experts = {}
for key, note in pairs({
	framing = { "Bad escape or length, or a line error", "MALFORMED", "ERROR" },
	fcs = { "Bad FCS", "CHECKSUM", "ERROR" },
	["safety-crc"] = { "Bad safety CRC", "CHECKSUM", "ERROR" },
	format = { "None of the twelve formats", "MALFORMED", "ERROR" },
	line = { "The line is disturbed", "PROTOCOL", "WARN" },
	lost = { "The capture missed bytes", "SEQUENCE", "WARN" },
	trigger = { "A trigger fired", "SEQUENCE", "NOTE" },
	header = { "A capture format that this dissector cannot read", "UNDECODED", "ERROR" },
}) do
	experts[key] = ProtoExpert.new("saturn.expert." .. key:gsub("-", "_"), note[1],
		expert.group[note[2]], expert.severity[note[3]])
end
saturn.experts = experts

---- CRCs and stuffing ----

local function reflect(value)
	local mirrored = 0
	for _ = 1, 16 do
		mirrored = 2 * mirrored + band(value, 1)
		value = rshift(value, 1)
	end
	return mirrored
end

local crc_tables = {}

local function crc_table(polynomial, reflected)
	local key = reflected and -polynomial or polynomial
	if not crc_tables[key] then
		crc_tables[key] = {}
		for byte = 0, 255 do
			local value = reflected and reflect(byte) or lshift(byte, 8)
			for _ = 1, 8 do
				value = bxor(band(2 * value, 0xFFFF), value >= 0x8000 and polynomial or 0)
			end
			crc_tables[key][byte] = reflected and reflect(value) or value
		end
	end
	return crc_tables[key]
end

local function compute_crc(variant, bytes)
	local steps = crc_table(variant.polynomial, variant.reflected)
	local value = variant.reflected and reflect(variant.init) or variant.init
	for index = 1, #bytes do
		local byte = bytes:byte(index)
		if variant.reflected then
			value = bxor(rshift(value, 8), steps[band(bxor(value, byte), 0xFF)])
		else
			value = bxor(band(lshift(value, 8), 0xFFFF), steps[bxor(rshift(value, 8), byte)])
		end
	end
	return bxor(value, variant.xor_out)
end

local function read_wire(header)
	local flags = header(6, 1):uint()
	local function variant(polynomial, at, reflected, big_endian)
		return {
			polynomial = polynomial,
			init = header(at, 2):uint(),
			xor_out = header(at + 2, 2):uint(),
			reflected = band(flags, reflected) ~= 0,
			big_endian = band(flags, big_endian) ~= 0,
		}
	end
	return {
		fcs = variant(FCS_POLYNOMIAL, 8, FCS_REFLECTED, FCS_BIG_ENDIAN),
		crc = variant(SAFETY_POLYNOMIAL, 12, SAFETY_REFLECTED, BIG_ENDIAN),
		big_endian = band(flags, BIG_ENDIAN) ~= 0,
	}
end

-- Returns the address, application data and FCS as a string, or nil.
local function unstuff(raw)
	local bytes, escaped = {}, false
	if raw:byte(1) ~= FLAG or raw:byte(-1) ~= FLAG then
		return nil
	end
	for index = 2, #raw - 1 do
		local byte = raw:byte(index)
		local meant = escaped and bxor(byte, 0x20) or byte
		if (meant == FLAG or meant == ESCAPE) == escaped then
			bytes[#bytes + 1], escaped = string.char(meant), false
		elseif byte == ESCAPE and not escaped then
			escaped = true
		else
			return nil
		end
	end
	if escaped or #bytes < FRAME_MIN + CRC_SIZE or #bytes > FRAME_MAX + CRC_SIZE then
		return nil
	end
	return table.concat(bytes)
end

---- Names, from the capture's own list of agents ----

local names

function saturn.init()
	names = { tid = {}, sid = {} }
end

local function label(space, id)
	return space == "tid" and GROUPS[id] or names[space][id] or
		string.format(space == "tid" and "tid:0x%02X" or "sid:0x%06X", id)
end

local function dissect_agents(payload, tree)
	local at, count = 0, 0
	while at + 5 < payload:len() and at + 5 + payload(at + 4, 1):uint() <= payload:len() do
		local tid, sid = payload(at, 1):uint(), payload(at + 1, 3):uint()
		local name = payload(at + 5, payload(at + 4, 1):uint())
		local item = tree:add(fields.agent, name):append_text(string.format(", TID 0x%02X", tid))
		names.tid[tid] = name:string()
		if sid ~= NO_SID then
			names.sid[sid] = name:string()
			item:append_text(string.format(", SID 0x%06X", sid))
		end
		at, count = at + 5 + name:len(), count + 1
	end
	return count
end

---- Frames ----

-- A walk takes fields from a frame in turn, and fails at the first that does not fit.
local Walk = {}
Walk.__index = Walk

function Walk:take(size)
	self.failed = self.failed or self.at + size > self.finish
	if self.failed or size == 0 then
		return nil
	end
	self.at = self.at + size
	return self.frame(self.at - size, size)
end

function Walk:number(key)
	local range = self:take(sizes[key])
	if not range then
		return nil
	end
	local item = self.tree[self.big_endian and "add" or "add_le"](self.tree, fields[key], range)
	if sizes[key] <= 4 then
		self.values[key] = self.big_endian and range:uint() or range:le_uint()
	end
	return self.values[key], item, range
end

function Walk:data(size)
	local range = self:take(size)
	if range then
		self.tree:add(fields.data, range)
		self.values.data = range:bytes():tohex(true)
	end
end

function Walk:status()
	local value, item, range = self:number("status")
	for _, flag in ipairs(value and STATUS_BITS or {}) do
		item:add(fields["status." .. flag[1]], range)
	end
end

function Walk:access(format)
	local code, item, range = self:number("com")
	local command = format.commands[code]
	if not command then
		self.failed = true
		return
	end
	item:add(fields.command, range, command)
	self.values.command = command
	local length = self:number("length") or 0
	self:number("register")
	if command == "write" or command == "inputs" or command == "answer" then
		self:data(length)
	end
	if command == "inputs" and not format.safe then
		self:status()
	end
end

-- Here DATL follows the data.
function Walk:program()
	self:data(self.frame(self.finish - 1, 1):uint())
	self:number("length")
end

local function check_crc(tree, key, variant, frame, first, at)
	local range = frame(at, CRC_SIZE)
	local found = variant.big_endian and range:uint() or range:le_uint()
	local wanted = compute_crc(variant, frame(first, at - first):raw())
	local item = tree:add(fields[key], range, found)
	item:append_text(found == wanted and " [correct]" or string.format(" [should be 0x%04x]", wanted))
	item:add(fields[key .. ".status"], range, found == wanted and 1 or 0):set_generated()
	return found == wanted
end

local function show_parties(values, pinfo, tree)
	local from = values.src_sid and label("sid", values.src_sid) or label("tid", values.src_tid)
	local to = values.dst_sid and label("sid", values.dst_sid) or label("tid", values.address)
	pinfo.cols.src, pinfo.cols.dst = from, to
	tree:add(fields.from, from):set_generated()
	tree:add(fields.to, to):set_generated()
	tree:add(fields.agent, from):set_hidden()
	tree:add(fields.agent, to):set_hidden()
end

local function summarise(format, values)
	local words = { format.name, values.command }
	for _, shown in ipairs({
		{ "register", "0x%02X" }, { "data", "%s" }, { "status", "0x%02X" }, { "tid", "0x%02X" },
		{ "sid", "0x%06X" }, { "cyc", "%d" }, { "seq", "%d" },
	}) do
		if values[shown[1]] then
			words[#words + 1] = shown[1] .. "=" .. shown[2]:format(values[shown[1]])
		end
	end
	return table.concat(words, " ")
end

-- Returns the kind of damage, or nil and a summary.
local function dissect_frame(bytes, wire, pinfo, tree)
	local frame = ByteArray.new(bytes, true):tvb("Unstuffed frame")
	local format = FORMATS[bytes:byte(2)] or {}
	local fcs_at = #bytes - CRC_SIZE
	local walk = setmetatable({
		frame = frame, tree = tree, big_endian = wire.big_endian, values = {},
		at = 0, finish = fcs_at - (format.safe and CRC_SIZE or 0),
	}, Walk)

	walk:number("address")
	walk:number("type")
	for _, step in ipairs(format) do
		if Walk[step] then
			walk[step](walk, format)
		else
			walk:number(step)
		end
	end
	local crc_holds = not format.safe or check_crc(tree, "crc", wire.crc, frame, 1, walk.finish)
	if not check_crc(tree, "fcs", wire.fcs, frame, 0, fcs_at) then
		return "fcs"
	elseif not crc_holds then
		return "safety-crc"
	elseif not format.name or walk.failed or walk.at ~= walk.finish then
		return "format"
	end
	show_parties(walk.values, pinfo, tree)
	return nil, summarise(format, walk.values)
end

---- Packets ----

-- Returns a summary.
local function dissect_payload(kind, header, payload, pinfo, tree)
	if kind == "frame" or kind == "preamble" then
		tree:add(fields.raw, payload())
	end
	if kind == "frame" then
		local bytes = band(header(4, 1):uint(), SPOILED) == 0 and unstuff(payload:raw())
		local damage, summary = "framing", nil
		if bytes then
			damage, summary = dissect_frame(bytes, read_wire(header), pinfo, tree)
		end
		if damage then
			tree:add(fields.damage, damage):set_generated():add_proto_expert_info(experts[damage])
		end
		return summary or "DAMAGED bad " .. damage
	elseif kind == "agents" then
		return "names of " .. dissect_agents(payload, tree) .. " agents"
	elseif kind == "trigger" then
		tree:add(fields.trigger, payload()):add_proto_expert_info(experts.trigger)
		return "trigger " .. payload():string()
	elseif (kind == "noise" or kind == "lost") and payload:len() >= sizes.bytes then
		local count = payload(0, sizes.bytes)
		tree:add(fields.bytes, count):add_proto_expert_info(experts[kind] or experts.line)
		return kind .. " bytes=" .. tostring(count:uint64())
	end
	return kind
end

function saturn.dissector(packet, pinfo, root)
	local tree = root:add(saturn, packet())
	local size = packet:len() >= HEADER_SIZE and packet(1, 1):uint() or 0

	pinfo.cols.protocol = "SATURN"
	-- A snap length is no damage on the ring.
	if packet:len() < packet:reported_len() then
		tree:add_proto_expert_info(experts.lost)
		pinfo.cols.info = "cut short when it was saved"
		return
	end
	if size < HEADER_SIZE or size > packet:len() or packet(0, 1):uint() ~= VERSION then
		tree:add_proto_expert_info(experts.header)
		pinfo.cols.info = "unknown capture format"
		return
	end

	local kind, port = KINDS[packet(2, 1):uint()] or "unknown", packet(3, 1):uint()
	local line, summary = "", kind
	tree:add(fields.version, packet(0, 1))
	tree:add(fields.kind, packet(2, 1))
	if port ~= 0 then
		tree:add(fields.port, packet(3, 1))
		tree:add(fields.direction, packet(4, 1))
		line = (band(packet(4, 1):uint(), SENT) ~= 0 and "tx" or "rx") .. port .. " "
	end
	tree:add(fields.cycle_ms, packet(5, 1))
	tree:add(fields.baud, packet(16, 4))
	if kind == "line-error" or kind == "overrun" then
		tree:add_proto_expert_info(kind == "overrun" and experts.lost or experts.line)
	elseif size < packet:len() then
		summary = dissect_payload(kind, packet, packet(size):tvb(), pinfo, tree)
	end
	pinfo.cols.info = line .. summary
end

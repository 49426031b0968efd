-- Wireshark dissector for the LOC and EOA messages of cbtcsim.
-- Put it in Wireshark's personal Lua plugins folder, or run: wireshark -X lua_script:cbtc.lua
-- Wireshark 4.4 ignores it, without a word, if it runs as root.

-- A second copy, as from both the plugins folder and -X, leaves the work to the first.
local is_first, cbtc = pcall(Proto, "cbtc", "CBTC location report and end of authority")
if not is_first then
    return
end

local PORT, RTP_PORT, LENGTH, LOC, EOA = 50000, 5004, 24, 1, 2
-- Older captures have the number 1 for their version, and newer ones the character.
local openings = { ["CB\1"] = true, ["CB1"] = true }
local kinds = { [LOC] = "LOC", [EOA] = "EOA" }

local fields = cbtc.fields
fields.kind = ProtoField.uint8("cbtc.kind", "Kind", base.DEC, kinds)
fields.train = ProtoField.uint16("cbtc.train", "Train")
fields.network = ProtoField.uint8("cbtc.network", "Network", base.DEC, { [0] = "blue", [1] = "red" })
fields.direction = ProtoField.uint8("cbtc.direction", "Direction", base.DEC, { [0] = "up", [1] = "down" })
fields.sequence = ProtoField.uint32("cbtc.sequence", "Sequence number")
fields.position = ProtoField.double("cbtc.position", "Position of the head (m)")
fields.speed = ProtoField.double("cbtc.speed", "Speed (m/s)")
fields.authority = ProtoField.double("cbtc.authority", "End of authority (m)")
fields.loc_frame = ProtoField.framenum("cbtc.loc_frame", "Answers the LOC in frame", base.NONE, frametype.REQUEST)
fields.eoa_frame = ProtoField.framenum("cbtc.eoa_frame", "Answered by the EOA in frame", base.NONE, frametype.RESPONSE)
fields.round_trip = ProtoField.relative_time("cbtc.round_trip", "Round trip")

local late = ProtoExpert.new("cbtc.late", "Late EOA", expert.group.SEQUENCE, expert.severity.WARN)
local unanswered = ProtoExpert.new("cbtc.unanswered", "No EOA on this interface", expert.group.SEQUENCE, expert.severity.NOTE)
cbtc.experts = { late, unanswered }

cbtc.prefs.late_ms = Pref.uint("Late from (ms)", 5000, "An EOA is late if its round trip is longer than this")

local interface_id = Field.new("frame.interface_id")

-- An exchange has the frame and the time of the first copy of a LOC, and the frame of the first EOA.
-- Each is found by its train and its sequence number, on one interface and on any.
local exchanges, exchange_of_frame = {}, {}

function cbtc.init()
    exchanges, exchange_of_frame = {}, {}
end

-- Wireshark shows each frame in order once, and then again in any order.
local function exchange_of(packet, kind, name)
    if not packet.visited then
        local interface = interface_id()
        local here = name .. "@" .. (interface and interface.value or 0)
        if kind == LOC then
            exchanges[here] = exchanges[here] or { loc_frame = packet.number, time = packet.abs_ts }
            exchanges[name] = exchanges[name] or exchanges[here]
        end
        -- The zone controller answers on both networks, even if the LOC has come on one.
        local exchange = exchanges[here] or exchanges[name]
        if kind == EOA and exchanges[here] then
            exchange.eoa_frame = exchange.eoa_frame or packet.number
        end
        exchange_of_frame[packet.number] = exchange
    end
    return exchange_of_frame[packet.number]
end

-- Gives the words for the Info column.
local function add_round_trip(tree, packet, exchange)
    local micros = math.floor((packet.abs_ts - exchange.time) * 1e6 + 0.5)
    local whole = math.floor(micros / 1e6)
    tree:add(fields.loc_frame, exchange.loc_frame):set_generated()
    local item = tree:add(fields.round_trip, NSTime(whole, (micros - whole * 1000000) * 1000)):set_generated()
    local is_late = micros > cbtc.prefs.late_ms * 1000
    if is_late then
        item:add_proto_expert_info(late)
    end
    return string.format(", after %.0f ms%s", micros / 1000, is_late and ", late" or "")
end

function cbtc.dissector(bytes, packet, root)
    if bytes:len() < LENGTH or not openings[bytes:raw(0, 3)] or not kinds[bytes(3, 1):uint()] then
        return 0
    end
    local tree = root:add(cbtc, bytes())
    local function thousandths(field, offset)
        local value = bytes(offset, 4):int() / 1000
        tree:add(field, bytes(offset, 4), value)
        return value
    end

    local kind, train, sequence = bytes(3, 1):uint(), bytes(4, 2):uint(), bytes(8, 4):uint()
    tree:add(fields.kind, bytes(3, 1))
    tree:add(fields.train, bytes(4, 2))
    tree:add(fields.network, bytes(6, 1))
    tree:add(fields.direction, bytes(7, 1))
    tree:add(fields.sequence, bytes(8, 4))
    local position = thousandths(fields.position, 12)
    thousandths(fields.speed, 16)

    local summary = string.format("%s %d, train %d at %.1f m", kinds[kind], sequence, train, position)
    local exchange = exchange_of(packet, kind, train .. "/" .. sequence)
    if kind == EOA then
        summary = summary .. string.format(", may run to %.1f m", thousandths(fields.authority, 20))
        summary = summary .. (exchange and add_round_trip(tree, packet, exchange) or "")
    elseif exchange and exchange.eoa_frame then
        tree:add(fields.eoa_frame, exchange.eoa_frame):set_generated()
    elseif packet.visited then
        tree:add_proto_expert_info(unanswered)
    end
    packet.cols.protocol = "CBTC"
    packet.cols.info = summary
    return bytes:len()
end

local udp_ports = DissectorTable.get("udp.port")
udp_ports:add(PORT, cbtc)
udp_ports:add(RTP_PORT, Dissector.get("rtp"))

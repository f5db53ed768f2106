// The two loops over a large table's text. Whatever is unusual in it is left to Python's csv module.
#pragma once
#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

// Splits lines into cells, and stops at the first line that must be skipped, repaired or refused.
class PlainRows {
public:
    std::vector<std::string> cells;  // of each wanted column, joined by zero bytes
    size_t rows = 0, position;

    PlainRows(std::string_view text, size_t position, char delimiter, size_t width, std::string first_title)
        : position(position), text(text), delimiter(delimiter), width(width), first_title(std::move(first_title)) {}

    void take(const std::vector<size_t>& wanted, size_t most_rows) {
        cells.resize(wanted.size());
        for (; rows < most_rows; ++rows) {
            const size_t end = text.find('\n', position);
            if (end == text.npos || !split(text.substr(position, end - position)) || !is_plain()) return;
            for (size_t i = 0; i < wanted.size(); ++i) {
                if (rows) cells[i] += '\0';
                cells[i] += fields.at(wanted[i]);
            }
            position = end + 1;
        }
    }

private:
    const std::string_view text;
    const char delimiter;
    const size_t width;
    const std::string first_title;
    std::vector<std::string_view> fields;

    bool is_padding(char c) const { return c == ' ' || (delimiter == ' ' && c == '\t'); }
    bool ends_field(char c) const { return delimiter == ' ' ? is_padding(c) : c == delimiter; }

    bool split(std::string_view line) {
        fields.clear();
        for (size_t at = 0; at <= line.size(); ++at) {
            while (at < line.size() && is_padding(line[at])) ++at;
            if (at < line.size() && line[at] == '"') {
                const size_t start = at + 1, close = line.find('"', start);
                if (close == line.npos) return false;
                fields.push_back(line.substr(start, close - start));
                at = close + 1;
                if ((at < line.size() && !ends_field(line[at])) || fields.back().find('\t') != line.npos) return false;
            } else {
                const size_t start = at;
                while (at < line.size() && !ends_field(line[at])) ++at;
                fields.push_back(line.substr(start, at - start));
            }
        }
        return true;
    }

    static std::string_view trimmed(std::string_view cell) {
        while (!cell.empty() && uint8_t(cell.front()) <= ' ') cell.remove_prefix(1);
        while (!cell.empty() && uint8_t(cell.back()) <= ' ') cell.remove_suffix(1);
        return cell;
    }

    bool is_plain() const {
        size_t filled = fields.size();
        while (filled && trimmed(fields[filled - 1]).empty()) --filled;
        if (!filled || filled > width || fields.size() < width || (delimiter == ' ' && filled < width)) return false;
        const std::string_view first = trimmed(fields[0]);
        const bool may_be_comment = !first.empty() && (first[0] == '#' || first[0] == '~');
        return !may_be_comment && first != first_title && trimmed(fields[filled - 1]).back() != ';';
    }
};

// Numbers the distinct cells in the order of their appearance.
class CellCodes {
public:
    std::vector<int32_t> codes;
    std::vector<std::string_view> distinct;

    // The block must outlive this object.
    void add(std::string_view block) {
        for (size_t start = 0; start <= block.size();) {
            size_t end = start;
            while (end < block.size() && block[end]) ++end;
            const auto [entry, is_new] = code.try_emplace(block.substr(start, end - start), distinct.size());
            if (is_new) distinct.push_back(entry->first);
            codes.push_back(entry->second);
            start = end + 1;
        }
    }

private:
    std::unordered_map<std::string_view, int32_t> code;
};
